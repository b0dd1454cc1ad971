# Compiles the Pico SDK and pico.c, which are the same for every bundle, so that their objects can be kept.
# In the linker's place it saves the linker's arguments. build.py adds the library to those, and links.
cmake_minimum_required(VERSION 3.17)
include(${PICO_SDK_PATH}/pico_sdk_init.cmake)
project(myoedge C CXX ASM)
pico_sdk_init()

add_executable(firmware pico.c)
set_source_files_properties(pico.c PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra")
target_link_libraries(firmware pico_stdlib pico_stdio_usb hardware_adc hardware_pwm hardware_spi hardware_watchdog)
target_compile_definitions(firmware PRIVATE
    USBD_PRODUCT="myoedge" CFG_TUD_CDC_TX_BUFSIZE=2048 PICO_STACK_SIZE=4096
    PICO_CXX_DISABLE_ALLOCATION_OVERRIDES=1)
pico_enable_stdio_uart(firmware 0)

# Nothing calls into the boot ROM for these, so the image that is flashed also runs on rp2040js, which has none.
pico_set_float_implementation(firmware compiler)
pico_set_double_implementation(firmware compiler)
set_target_properties(firmware PROPERTIES
    PICO_TARGET_BIT_OPS_IMPL pico_bit_ops_compiler PICO_TARGET_MEM_OPS_IMPL pico_mem_ops_compiler)

set(CMAKE_CXX_LINK_EXECUTABLE "\"${Python3_EXECUTABLE}\" -c \"print(*__import__('sys').argv[1:], sep=chr(10))\" \
<FLAGS> <CMAKE_CXX_LINK_FLAGS> <LINK_FLAGS> <OBJECTS> <LINK_LIBRARIES> > link.txt")
