// Mutexes, and things that are done once. Each gives the ordering that POSIX promises, and no more.
//
// As in glibc, a mutex has its lock at 0, a depth at 4, an owner at 8 and its kind at 16. Kind 1 is recursive.

pthread_mutex_lock:
mtx_lock:
    MOV X3, #1
    B eyot_take_mutex

pthread_mutex_trylock:
    MOV X3, #0
    B eyot_take_mutex

// X3 says whether to wait.
eyot_take_mutex:
    MOV W2, #1
    LDR W4, [X0, #16]
    CBZ W4, 1f
    CMP W4, #1
    B.NE 5f
    MRS X5, TPIDR_EL0
    LDR X1, [X0, #8]
    CMP X1, X5
    B.EQ 3f
1:  MOV W1, #0
    CASA W1, W2, [X0]
    CBZ W1, 2f
    CBNZ X3, 1b
    MOV W0, #16
    RET
2:  CBZ W4, 4f
    STR X5, [X0, #8]
    B 4f
3:  LDR W1, [X0, #4]
    ADD W1, W1, #1
    STR W1, [X0, #4]
4:  MOV W0, #0
    RET
5:  HLT #OTHER_MUTEX

pthread_mutex_unlock:
mtx_unlock:
    LDR W4, [X0, #16]
    CBZ W4, 1f
    LDR W1, [X0, #4]
    CBNZ W1, 2f
    STR XZR, [X0, #8]
1:  STLR WZR, [X0]
    MOV W0, #0
    RET
2:  SUB W1, W1, #1
    STR W1, [X0, #4]
    MOV W0, #0
    RET

pthread_mutex_init:
    CBZ X1, 1f
    LDR W1, [X1]
1:  B mtx_init

// The second bit of a C11 kind asks only for timed waits.
mtx_init:
    AND W1, W1, #1
    STP WZR, WZR, [X0]
    STR XZR, [X0, #8]
    STR W1, [X0, #16]
    MOV W0, #0
    RET

pthread_mutexattr_init:
pthread_spin_init:
    STR WZR, [X0]
    MOV W0, #0
    RET

pthread_mutexattr_settype:
    CMP W1, #1
    B.HI 1f
    STR W1, [X0]
    MOV W0, #0
    RET
1:  HLT #OTHER_MUTEX

pthread_spin_lock:
    MOV W2, #1
1:  MOV W1, #0
    CASA W1, W2, [X0]
    CBNZ W1, 1b
    MOV W0, #0
    RET

pthread_spin_unlock:
    STLR WZR, [X0]
    MOV W0, #0
    RET

// The word is 0 at first, 1 while the function runs, and then 2.
pthread_once:
call_once:
    MOV W3, #1
1:  MOV W2, #0
    CASA W2, W3, [X0]
    CMP W2, #1
    B.EQ 1b
    B.HI 2f
    STP X0, X30, [SP, #-16]!
    BLR X1
    LDP X0, X30, [SP], #16
    MOV W2, #2
    STLR W2, [X0]
2:  MOV W0, #0
    RET

// The guard of a static variable of C++: its first byte is set when it is ready, and its second when it is claimed.
__cxa_guard_acquire:
    ADD X1, X0, #1
    MOV W2, #0
    MOV W3, #1
    CASB W2, W3, [X1]
    CBZ W2, 2f
1:  LDARB W2, [X0]
    CBZ W2, 1b
    MOV W0, #0
    RET
2:  MOV W0, #1
    RET

__cxa_guard_release:
    MOV W1, #1
    STLRB W1, [X0]
    RET
