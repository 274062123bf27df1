/* boot.s maps 8 MiB from this address. */
ENTRY(_start)
SECTIONS {
    . = 0x40200000;
    .text : { *(.text.boot) *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    . = ALIGN(0x10000);
    .data : { *(.data .data.*) *(.got .got.*) }
    .bss : { *(.bss .bss.*) *(COMMON) }
    ASSERT(. <= 0x40a00000, "the test is too large for the harness")
    /DISCARD/ : { *(.note .note.*) *(.eh_frame) }
}
