// The atomics that compilers call. Each is one instruction of LSE or, under the variant `exclusives`, a loop.
//
// A routine with `{size}` and `{order}` in its name is written out for each. In it, `{R}` is the register's
// letter, `{S}` the ending for its size, `{A}` and `{L}` the letters of its ordering, and `{mask}` its bits.
// `{fence}` is the barrier that ends the loop of a `sync` form. `{op}` is add, clr, eor or set, and `{combine}`
// the plain instruction that does the same.

__aarch64_cas{size}_{order}:
    HLT #USES_EXCLUSIVES
    CBNZ X16, 1f
    CAS{A}{L}{S} {R}0, {R}1, [X2]
    RET
1:  MOV X16, #{mask}
    AND X16, X0, X16
2:  LD{A}XR{S} {R}0, [X2]
    CMP X0, X16
    B.NE 3f
    ST{L}XR{S} W17, {R}1, [X2]
    CBNZ W17, 2b
3:  {fence}
    RET

__aarch64_cas16_{order}:
    HLT #USES_EXCLUSIVES
    CBNZ X16, 1f
    CASP{A}{L} X0, X1, X2, X3, [X4]
    RET
1:  MOV X16, X0
    MOV X17, X1
    // A pair is read whole only if a store-exclusive then succeeds, so a failed comparison writes it back.
2:  LD{A}XP X0, X1, [X4]
    CMP X0, X16
    CCMP X1, X17, #0, EQ
    CSEL X14, X2, X0, EQ
    CSEL X15, X3, X1, EQ
    ST{L}XP W13, X14, X15, [X4]
    CBNZ W13, 2b
    {fence}
    RET

__aarch64_swp{size}_{order}:
    HLT #USES_EXCLUSIVES
    CBNZ X16, 1f
    SWP{A}{L}{S} {R}0, {R}0, [X1]
    RET
1:  MOV X16, X0
2:  LD{A}XR{S} {R}0, [X1]
    ST{L}XR{S} W17, {R}16, [X1]
    CBNZ W17, 2b
    {fence}
    RET

__aarch64_ld{op}{size}_{order}:
    HLT #USES_EXCLUSIVES
    CBNZ X16, 1f
    LD{OP}{A}{L}{S} {R}0, {R}0, [X1]
    RET
1:  MOV X16, X0
2:  LD{A}XR{S} {R}0, [X1]
    {combine} X17, X0, X16
    ST{L}XR{S} W15, {R}17, [X1]
    CBNZ W15, 2b
    {fence}
    RET

// GCC leaves 16 bytes to libatomic. These are sequentially consistent, whatever order is asked for.
__atomic_load_16:
    MOV X2, X0
    MOV X0, #0
    MOV X1, #0
    CASPAL X0, X1, X0, X1, [X2]
    RET

__atomic_store_16:
__atomic_exchange_16:
    MOV X6, X0
1:  LDP X4, X5, [X6]
    MOV X0, X4
    MOV X1, X5
    CASPAL X0, X1, X2, X3, [X6]
    CMP X0, X4
    CCMP X1, X5, #0, EQ
    B.NE 1b
    RET

__atomic_compare_exchange_16:
    LDP X6, X7, [X1]
    MOV X4, X6
    MOV X5, X7
    CASPAL X4, X5, X2, X3, [X0]
    CMP X4, X6
    CCMP X5, X7, #0, EQ
    CSET W0, EQ
    B.EQ 1f
    STP X4, X5, [X1]
1:  RET
