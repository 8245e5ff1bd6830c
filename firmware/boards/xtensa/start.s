# The first instructions, and the handlers that move register windows to the stack and back.
    .section .start, "ax"

# The core finds each handler at a fixed offset from VECBASE: 64 bytes apart, in this order.
    .p2align 10
    .p2align 6
window_overflow_4:
    s32e a0, a5, -16
    s32e a1, a5, -12
    s32e a2, a5, -8
    s32e a3, a5, -4
    rfwo

    .p2align 6
window_underflow_4:
    l32e a0, a5, -16
    l32e a1, a5, -12
    l32e a2, a5, -8
    l32e a3, a5, -4
    rfwu

    .p2align 6
window_overflow_8:
    s32e a0, a9, -16
    l32e a0, a1, -12
    s32e a1, a9, -12
    s32e a2, a9, -8
    s32e a3, a9, -4
    s32e a4, a0, -32
    s32e a5, a0, -28
    s32e a6, a0, -24
    s32e a7, a0, -20
    rfwo

    .p2align 6
window_underflow_8:
    l32e a0, a9, -16
    l32e a1, a9, -12
    l32e a7, a1, -12
    l32e a2, a9, -8
    l32e a3, a9, -4
    l32e a4, a7, -32
    l32e a5, a7, -28
    l32e a6, a7, -24
    l32e a7, a7, -20
    rfwu

    .p2align 6
window_overflow_12:
    s32e a0, a13, -16
    l32e a0, a1, -12
    s32e a1, a13, -12
    s32e a2, a13, -8
    s32e a3, a13, -4
    s32e a4, a0, -48
    s32e a5, a0, -44
    s32e a6, a0, -40
    s32e a7, a0, -36
    s32e a8, a0, -32
    s32e a9, a0, -28
    s32e a10, a0, -24
    s32e a11, a0, -20
    rfwo

    .p2align 6
window_underflow_12:
    l32e a0, a13, -16
    l32e a1, a13, -12
    l32e a11, a1, -12
    l32e a2, a13, -8
    l32e a3, a13, -4
    l32e a4, a11, -48
    l32e a5, a11, -44
    l32e a6, a11, -40
    l32e a7, a11, -36
    l32e a8, a11, -32
    l32e a9, a11, -28
    l32e a10, a11, -24
    l32e a11, a11, -20
    rfwu

    .p2align 2
vector_base:
    .long window_overflow_4
# Room above it, where the first frame's registers are saved.
first_stack:
    .long link_stack_top - 64
first_function:
    .long reset_handler
windows_enabled:
    .long 0x40000

# The simulator has no reset line, so board_reset comes back here, from whichever window.
    .global _start, board_reset
    .p2align 2
_start:
board_reset:
    movi a0, 0
    wsr a0, windowbase
    rsync
    movi a2, 1
    wsr a2, windowstart
    l32r a2, vector_base
    wsr a2, vecbase
    l32r a1, first_stack
    l32r a2, windows_enabled
    wsr a2, ps
    rsync
    movi a0, 0
    l32r a2, first_function
    callx4 a2
