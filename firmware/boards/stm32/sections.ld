/* The layout of every STM32 image. A board's memory.ld defines FLASH, STORE and RAM first. */
ENTRY(reset_handler)

STACK_BYTES = DEFINED(STACK_BYTES) ? STACK_BYTES : 2560;

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.text .text.*)
        *(.rodata .rodata.*)
        . = ALIGN(4);
    } > FLASH

    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* First in RAM, so that an overflow faults instead of overwriting a cell's state. */
    .stack (NOLOAD) : {
        . += STACK_BYTES;
        link_stack_top = .;
    } > RAM

    .data : ALIGN(4) { *(.data .data.*) } > RAM AT > FLASH
    .bss (NOLOAD) : ALIGN(4) { *(.bss .bss.* COMMON) } > RAM AT > RAM
}

link_data_load = LOADADDR(.data);
link_data_start = ADDR(.data);
link_data_size = SIZEOF(.data);
link_bss_start = ADDR(.bss);
link_bss_size = SIZEOF(.bss);

/* Beyond the image, so that uploading a new one need not erase the saved history. */
link_store_start = ORIGIN(STORE);
