/* The build defines flash_start and stack_bytes, and checks afterwards that the image fits its board.
 * The stack is at the bottom of RAM, so that an overflow would fault and not corrupt the controller. */
ENTRY(start)

SECTIONS
{
    .text flash_start : {
        vector_table = .;
        KEEP(*(.vectors))
        *(.text* .rodata*)
        . = ALIGN(4);
    }
    data_source = .;
    .stack 0x20000000 (NOLOAD) : {
        stack_start = .;
        . += stack_bytes;
        stack_end = .;
    }
    .noinit (NOLOAD) : { *(.noinit) }
    .data : AT(data_source) {
        data_start = .;
        *(.data*)
        . = ALIGN(4);
        data_end = .;
    }
    .bss (NOLOAD) : AT(ADDR(.bss)) {
        *(.bss* COMMON)
        . = ALIGN(4);
        bss_end = .;
    }
    flash_bytes = SIZEOF(.text) + SIZEOF(.data);
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
