// Failures, the functions that checkers of C agree on, and those that do nothing which matters here.

// X0 points to the text of the assertion.
__assert_fail:
__assert:
    HLT #ASSERTION_FAILED

// The mangled names are std::terminate and the failure of an assertion in libstdc++.
abort:
_ZSt9terminatev:
_ZSt21__glibcxx_assert_failPKciS0_S0_:
__cxa_pure_virtual:
__VERIFIER_error:
reach_error:
    HLT #ABORT

__stack_chk_fail:
    HLT #STACK_SMASHED

__VERIFIER_assert:
    CBNZ W0, 1f
    HLT #CONDITION_FAILED
1:  RET

__VERIFIER_assume:
    CBNZ W0, 1f
    HLT #ASSUMPTION_FAILED
1:  RET

__VERIFIER_nondet_bool:
__VERIFIER_nondet__Bool:
    MOV X0, #1
    HLT #ANY_VALUE
    RET

__VERIFIER_nondet_char:
__VERIFIER_nondet_uchar:
__VERIFIER_nondet_u8:
    MOV X0, #8
    HLT #ANY_VALUE
    RET

__VERIFIER_nondet_short:
__VERIFIER_nondet_ushort:
__VERIFIER_nondet_u16:
    MOV X0, #16
    HLT #ANY_VALUE
    RET

__VERIFIER_nondet_int:
__VERIFIER_nondet_uint:
__VERIFIER_nondet_unsigned:
__VERIFIER_nondet_unsigned_int:
__VERIFIER_nondet_u32:
    MOV X0, #32
    HLT #ANY_VALUE
    RET

__VERIFIER_nondet_long:
__VERIFIER_nondet_ulong:
__VERIFIER_nondet_longlong:
__VERIFIER_nondet_ulonglong:
__VERIFIER_nondet_size_t:
__VERIFIER_nondet_loff_t:
__VERIFIER_nondet_pointer:
__VERIFIER_nondet_u64:
    MOV X0, #64
    HLT #ANY_VALUE
    RET

__VERIFIER_tid:
    HLT #THREAD_NUMBER
    RET

// Hints about loops, which eyot finds for itself.
__VERIFIER_loop_begin:
__VERIFIER_loop_bound:
__VERIFIER_spin_start:
__VERIFIER_spin_end:
// Printing.
printf:
fprintf:
vprintf:
vfprintf:
__printf_chk:
__fprintf_chk:
puts:
fputs:
putchar:
putc:
fputc:
fwrite:
fflush:
perror:
// Yielding.
sched_yield:
pthread_yield:
thrd_yield:
thrd_sleep:
sleep:
usleep:
nanosleep:
// No attribute of a thread changes what it can see.
pthread_attr_init:
pthread_attr_destroy:
pthread_attr_setdetachstate:
pthread_attr_setstacksize:
pthread_detach:
thrd_detach:
pthread_mutex_destroy:
pthread_mutexattr_destroy:
pthread_spin_destroy:
mtx_destroy:
// The destructor of the state of a std::thread, and the constructor of the streams.
_ZNSt6thread6_StateD2Ev:
_ZNSt8ios_base4InitC1Ev:
// What start-up code asks for.
__getauxval:
__register_frame_info:
    MOV X0, #0
    RET

atexit:
__cxa_atexit:
__cxa_thread_atexit:
    HLT #AT_EXIT
    MOV X0, #0
    RET
