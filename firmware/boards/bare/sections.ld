/* An image that QEMU loads into RAM. A board's memory.ld defines RAM first. */
ENTRY(_start)

SECTIONS
{
    .text : { KEEP(*(.start)) *(.literal .literal.* .text .text.*) } > RAM
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); link_data_load = .; } > RAM
    /* On pages of their own: QEMU is slow to write beside code. */
    .data ALIGN(link_data_load + 1K, 4096) : AT(link_data_load) { *(.data .data.* .sdata .sdata.*) } > RAM
    .bss ALIGN(4096) (NOLOAD) : AT(ADDR(.bss)) { *(.bss .bss.* .sbss .sbss.* COMMON) } > RAM
    /DISCARD/ : { *(.eh_frame) }
}

ASSERT(SIZEOF(.data) <= 1K, "the first values of .data outgrow their room")
link_data_start = ADDR(.data);
link_data_size = SIZEOF(.data);
link_bss_start = ADDR(.bss);
link_bss_size = SIZEOF(.bss);

/* Two slots beyond all that a reset clears or loads again. */
link_store_start = ORIGIN(RAM) + LENGTH(RAM) - 8K;
link_stack_top = link_store_start;
