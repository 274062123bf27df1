// How a program and its threads begin and end.
//
// A routine begins at a name in the first column, and does not run on into the next. `HLT` asks for one of the
// services of `isa/70-programs.isa`. A `pthread_t` is the thread's pointer, and these words lie below that:
//
//     -8  set when it is created        -24  its result
//    -16  set when it has finished      -32  errno

// X0 is `main`, and X1 a list of constructors that ends with 0.
eyot_start:
    MOV X19, X0
    MOV X20, X1
1:  LDR X2, [X20], #8
    CBZ X2, 2f
    BLR X2
    B 1b
    // The stack holds argc, argv, an empty environment, and the program's empty name.
2:  SUB SP, SP, #48
    MOV X0, #1
    ADD X1, SP, #8
    ADD X2, SP, #24
    ADD X3, SP, #32
    STP X0, X3, [SP]
    STP XZR, XZR, [SP, #16]
    STR XZR, [SP, #32]
    BLR X19
    HLT #FINISH

// An executable with no symbols is entered at its own `_start`.
__libc_start_main:
    MOV X4, X0
    MOV X0, X1
    MOV X1, X2
    BLR X4
    HLT #FINISH

pthread_create:
    MOV X4, X0
    HLT #NEXT_THREAD
    STR X0, [X4]
    SUB X4, X0, #8
    MOV W5, #1
    STLR W5, [X4]
    ADR X1, eyot_thread
    HLT #START_THREAD
    MOV W0, #0
    RET

thrd_create:
    MOV X3, X2
    MOV X2, X1
    B pthread_create

// X0 is the argument, and X1 the function. A kernel starts a thread by a return from an exception, which
// synchronises its instruction stream.
eyot_thread:
    MRS X2, TPIDR_EL0
    SUB X2, X2, #8
    LDAR W2, [X2]
    DSB LD
    ISB
    BLR X1
    B pthread_exit

pthread_exit:
thrd_exit:
    MRS X1, TPIDR_EL0
    STUR X0, [X1, #-24]
    SUB X1, X1, #16
    MOV W2, #1
    STLR W2, [X1]
    HLT #FINISH

pthread_join:
    SUB X2, X0, #16
1:  LDAR W3, [X2]
    CBZ W3, 1b
    CBZ X1, 2f
    LDUR X3, [X0, #-24]
    STR X3, [X1]
2:  MOV W0, #0
    RET

thrd_join:
    SUB X2, X0, #16
1:  LDAR W3, [X2]
    CBZ W3, 1b
    CBZ X1, 2f
    LDUR X3, [X0, #-24]
    STR W3, [X1]
2:  MOV W0, #0
    RET

pthread_self:
thrd_current:
    MRS X0, TPIDR_EL0
    RET

pthread_equal:
thrd_equal:
    CMP X0, X1
    CSET W0, EQ
    RET

__errno_location:
    MRS X0, TPIDR_EL0
    SUB X0, X0, #32
    RET

// X0 points to a descriptor of a thread-local variable, whose second word is its offset.
eyot_thread_local:
    LDR X0, [X0, #8]
    RET

// std::thread::_M_start_thread. X0 is the thread, and X1 points to its state, which the new thread takes over.
_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE:
    LDR X3, [X1]
    STR XZR, [X1]
    ADR X2, eyot_run_state
    B pthread_create

// The third virtual function of a state runs it, and the second deletes it.
eyot_run_state:
    STP X0, X30, [SP, #-16]!
    LDR X1, [X0]
    LDR X1, [X1, #16]
    BLR X1
    LDP X0, X30, [SP], #16
    LDR X1, [X0]
    LDR X1, [X1, #8]
    BR X1

// std::thread::join
_ZNSt6thread4joinEv:
    LDR X2, [X0]
    STR XZR, [X0]
    MOV X0, X2
    MOV X1, #0
    B pthread_join

// std::thread::detach
_ZNSt6thread6detachEv:
    STR XZR, [X0]
    RET

exit:
_exit:
_Exit:
quick_exit:
    HLT #EXIT
