// Allocation, copying and cache maintenance. An allocation never fails, and orders nothing.

// The mangled names are `new` and `new[]`, then their forms that do not throw.
malloc:
_Znwm:
_Znam:
_ZnwmRKSt9nothrow_t:
_ZnamRKSt9nothrow_t:
    MOV X1, #16
    HLT #ALLOCATE
    RET

// `new` and `new[]` with an alignment.
_ZnwmSt11align_val_t:
_ZnamSt11align_val_t:
    HLT #ALLOCATE
    RET

aligned_alloc:
memalign:
    MOV X2, X0
    MOV X0, X1
    MOV X1, X2
    HLT #ALLOCATE
    RET

posix_memalign:
    MOV X3, X0
    MOV X0, X2
    HLT #ALLOCATE
    STR X0, [X3]
    MOV W0, #0
    RET

calloc:
    MUL X0, X0, X1
    MOV X1, #16
    HLT #ALLOCATE_CLEARED
    RET

// Every form of `delete` and `delete[]`.
free:
_ZdlPv:
_ZdaPv:
_ZdlPvm:
_ZdaPvm:
_ZdlPvSt11align_val_t:
_ZdaPvSt11align_val_t:
_ZdlPvmSt11align_val_t:
_ZdaPvmSt11align_val_t:
    CBZ X0, 1f
    HLT #RELEASE
1:  RET

realloc:
    MOV X9, X0
    MOV X10, X1
    MOV X11, X30
    MOV X0, X1
    MOV X1, #16
    HLT #ALLOCATE
    CBZ X9, 1f
    MOV X12, X0
    MOV X0, X9
    HLT #BLOCK_SIZE
    CMP X0, X10
    CSEL X2, X0, X10, LO
    MOV X0, X12
    MOV X1, X9
    BL memcpy
    MOV X0, X9
    HLT #RELEASE
    MOV X0, X12
1:  RET X11

// Only anonymous memory, at an address that we choose, can be mapped. X2 has the protection, and X3 the flags.
mmap:
mmap64:
    TBZ W3, #5, 1f
    TBNZ W3, #4, 1f
    ADD X0, X1, #4095
    AND X0, X0, #0xfffffffffffff000
    MOV X1, #4096
    HLT #MAP
    RET
1:  HLT #OTHER_MAPPING

munmap:
    HLT #RELEASE
    MOV W0, #0
    RET

mprotect:
    HLT #PROTECT
    MOV W0, #0
    RET

// These move whole words where they can, so that a pointer stays in one piece.
memcpy:
__memcpy_chk:
    MOV X3, X0
1:  CMP X2, #8
    B.LO 2f
    LDR X4, [X1], #8
    STR X4, [X3], #8
    SUB X2, X2, #8
    B 1b
2:  TBZ X2, #2, 3f
    LDR W4, [X1], #4
    STR W4, [X3], #4
3:  TBZ X2, #1, 4f
    LDRH W4, [X1], #2
    STRH W4, [X3], #2
4:  TBZ X2, #0, 5f
    LDRB W4, [X1]
    STRB W4, [X3]
5:  RET

// It copies from the top down if the target begins inside the source.
memmove:
__memmove_chk:
    SUB X3, X0, X1
    CMP X3, X2
    B.HS memcpy
    ADD X1, X1, X2
    ADD X3, X0, X2
    TBZ X2, #0, 1f
    LDRB W4, [X1, #-1]!
    STRB W4, [X3, #-1]!
1:  TBZ X2, #1, 2f
    LDRH W4, [X1, #-2]!
    STRH W4, [X3, #-2]!
2:  TBZ X2, #2, 3f
    LDR W4, [X1, #-4]!
    STR W4, [X3, #-4]!
3:  LSR X2, X2, #3
4:  CBZ X2, 5f
    LDR X4, [X1, #-8]!
    STR X4, [X3, #-8]!
    SUB X2, X2, #1
    B 4b
5:  RET

memset:
__memset_chk:
    MOV X3, X0
    AND X1, X1, #0xff
    MOV X4, #0x0101010101010101
    MUL X4, X1, X4
1:  CMP X2, #8
    B.LO 2f
    STR X4, [X3], #8
    SUB X2, X2, #8
    B 1b
2:  TBZ X2, #2, 3f
    STR W4, [X3], #4
3:  TBZ X2, #1, 4f
    STRH W4, [X3], #2
4:  TBZ X2, #0, 5f
    STRB W4, [X3]
5:  RET

memcmp:
bcmp:
    MOV W3, #0
1:  CBZ X2, 2f
    LDRB W3, [X0], #1
    LDRB W4, [X1], #1
    SUB X2, X2, #1
    SUBS W3, W3, W4
    B.EQ 1b
2:  MOV W0, W3
    RET

strlen:
    MOV X1, X0
    MOV X0, #0
1:  LDRB W2, [X1, X0]
    CBZ W2, 2f
    ADD X0, X0, #1
    B 1b
2:  RET

strcmp:
1:  LDRB W2, [X0], #1
    LDRB W3, [X1], #1
    SUBS W3, W2, W3
    B.NE 2f
    CBNZ W2, 1b
2:  MOV W0, W3
    RET

// From X0 up to X1. CTR_EL0 has the size of a line, and says whether either step can be left out.
__clear_cache:
    MRS X2, CTR_EL0
    UBFX X3, X2, #16, #4
    MOV X4, #4
    LSL X4, X4, X3
    NEG X3, X4
    AND X0, X0, X3
    TBNZ X2, #28, 2f
    MOV X3, X0
1:  CMP X3, X1
    B.HS 2f
    DC CVAU, X3
    ADD X3, X3, X4
    B 1b
2:  DSB ISH
    TBNZ X2, #29, 5f
3:  CMP X0, X1
    B.HS 4f
    IC IVAU, X0
    ADD X0, X0, X4
    B 3b
4:  DSB ISH
5:  ISB
    RET
