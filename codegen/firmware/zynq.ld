/* The bridge lives in DDR memory, above the first megabyte, which the on-chip memory can hide. */
ENTRY(_start)

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = 0x00100000;
    .text : { KEEP(*(.text.start)) *(.text*) *(.rodata*) } :code
    .ARM.exidx : { *(.ARM.exidx*) } :code
    .data ALIGN(8) : { *(.data*) } :data
    .bss ALIGN(8) : {
        bss_start = .;
        *(.bss*) *(COMMON)
        . = ALIGN(8);
        bss_end = .;
        . += 16K;
        stack_top = .;
    } :data
}
