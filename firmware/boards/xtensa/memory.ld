MEMORY
{
    RAM (rwx) : ORIGIN = 0x00100000, LENGTH = 256K
}

INCLUDE firmware/boards/bare/sections.ld
