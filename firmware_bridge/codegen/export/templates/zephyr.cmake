# Add the folder above this one to EXTRA_ZEPHYR_MODULES. Your application can then include ${p}.h.
zephyr_include_directories(..)
zephyr_library_named(${p})
zephyr_library_sources(${sources})
