MEMORY
{
    RAM (rwx) : ORIGIN = 0x40100000, LENGTH = 256K
}

INCLUDE firmware/boards/bare/sections.ld
