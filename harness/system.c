/* Runs a test on QEMU's `virt` machine with a GICv3, one core for each thread, at the addresses that the model gives it.
 *
 * Between runs the cores use the harness's tables, and core 0 counts the state and restores memory. */

#include "eyot.h"

#define MOST_THREADS 16
#define WINDOW ((u64)1 << 39)
#define UART (WINDOW + 0x09000000)
#define DISTRIBUTOR (WINDOW + 0x08000000)
#define REDISTRIBUTOR(core) (WINDOW + 0x080a0000 + 0x20000 * (u64)(core))
#define PRIVATE_INTERRUPTS(core) (REDISTRIBUTOR(core) + 0x10000)
#define TIMER_INTERRUPT 27
#define CPU_ON 0xc4000003
#define SYSTEM_OFF 0x84000008
#define END 0xe07
#define ALL_MASKED 0x3c0
/* In PSTATE; in ISR_EL1, the same bit says that one is pending. */
#define IRQ_MASKED 0x80
#define IDLE_PRIORITY 0xff
#define WRITE_SYSTEM(name, value) __asm__ volatile("msr " #name ", %0" : : "r"((u64)(value)) : "memory")
#define DO(instructions) __asm__ volatile(instructions : : : "memory")
#define DEVICE(address) (*(volatile uint32_t *)(address))

extern const char _start[], harness_tables[], vectors_1[], vectors_2[], skip_1[], skip_2[], retry_1[], retry_2[];
extern const char touch[], touch_as_el0[], end_thread[], unexpected[];

static struct core {
    _Alignas(128) u64 phase;
    /* How many runs its thread has ended. */
    u64 ended;
    _Alignas(128) struct context context;
    struct context warming;
} cores[MOST_THREADS];

/* A compiler may call these two. */
void *memset(void *to, int byte, size_t count) {
    for (size_t i = 0; i < count; i++) {
        ((volatile char *)to)[i] = byte;
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        ((volatile char *)to)[i] = ((const char *)from)[i];
    }
    return to;
}

static unsigned harness_level(void) {
    return READ_SYSTEM(currentel) >> 2;
}

static u64 call_firmware(u64 function, u64 core, u64 entry) {
    int is_hypervisor = harness_level() == 2;
    register u64 x0 __asm__("x0") = function;
    register u64 x1 __asm__("x1") = core;
    register u64 x2 __asm__("x2") = entry;
    __asm__ volatile("cbnz %w3, 1f; hvc #0; b 2f; 1: smc #0; 2:" : "+r"(x0), "+r"(x1), "+r"(x2) : "r"(is_hypervisor) : "x3", "memory");
    return x0;
}

void put(char character) {
    while (DEVICE(UART + 0x18) & 1 << 5) {
    }
    DEVICE(UART) = (unsigned char)character;
}

void flush(void) {
}

_Noreturn void quit(int status) {
    (void)status;
    for (;;) {
        call_firmware(SYSTEM_OFF, 0, 0);
    }
}

const struct context *context_of(unsigned instance, unsigned thread) {
    (void)instance;
    return &cores[thread].context;
}

const unsigned char *memory_of(unsigned instance, u64 address) {
    (void)instance;
    return (const unsigned char *)(WINDOW + address);
}

u64 model_value(unsigned instance, enum meaning meaning, u64 value) {
    (void)instance;
    /* The model's PAR_EL1 has no attributes, and no cause of a fault. */
    if (meaning == TRANSLATION && (value & 0x800)) {
        return value & 1 ? 0x801 : value & 0xfffffffff800;
    }
    for (unsigned i = 0; i < test.aliases_count; i++) {
        if (test.aliases[i].key == value) {
            return test.aliases[i].value;
        }
    }
    return value;
}

static unsigned features(void) {
    u64 memory = READ_SYSTEM(id_aa64mmfr1_el1);
    unsigned updates = memory & 15;
    unsigned synchronisation = memory >> 36 & 15;
    return cache_features() | (READ_SYSTEM(S3_0_C0_C7_2) >> 32 & 15 ? LSE2 : 0)
        | (updates >= 1 ? ACCESS_FLAG : 0) | (updates >= 2 ? DIRTY_STATE : 0)
        | (synchronisation >= 2 ? ETS2 : 0) | (synchronisation >= 3 ? ETS3 : 0);
}

/* The 16 software interrupts, of one priority, and the timer's. */
static void start_interrupts(unsigned core) {
    DEVICE(REDISTRIBUTOR(core) + 0x14) = 0;
    while (DEVICE(REDISTRIBUTOR(core) + 0x14) & 4) {
    }
    DEVICE(PRIVATE_INTERRUPTS(core) + 0x80) = ~0u;
    for (unsigned i = 0; i < 8; i++) {
        DEVICE(PRIVATE_INTERRUPTS(core) + 0x400 + 4 * i) = 0x80808080;
    }
    DEVICE(PRIVATE_INTERRUPTS(core) + 0x100) = 1 << TIMER_INTERRUPT | 0xffff;
    if (harness_level() == 2) {
        WRITE_SYSTEM(icc_sre_el2, 15);
    }
    WRITE_SYSTEM(icc_sre_el1, 7);
    DO("isb");
    WRITE_SYSTEM(icc_pmr_el1, 0xff);
    WRITE_SYSTEM(icc_igrpen1_el1, 1);
}

static void forget_interrupts(unsigned core) {
    DEVICE(PRIVATE_INTERRUPTS(core) + 0x280) = 0xffff;
    DEVICE(PRIVATE_INTERRUPTS(core) + 0x380) = 0xffff;
}

/* Gives the host's processor to another core, which may be the one that this waits for. */
static void doze(void) {
    WRITE_SYSTEM(cntv_tval_el0, ticks_in(50));
    WRITE_SYSTEM(cntv_ctl_el0, 1);
    DO("isb; wfi");
    WRITE_SYSTEM(cntv_ctl_el0, 0);
    DO("isb");
    while (READ_SYSTEM(icc_hppir1_el1) == TIMER_INTERRUPT) {
    }
}

static void meet(unsigned core, unsigned patience) {
    u64 phase = cores[core].phase + 1;
    __atomic_store_n(&cores[core].phase, phase, __ATOMIC_RELEASE);
    for (unsigned other = 0; other < test.threads_count; other++) {
        for (unsigned spins = 0; __atomic_load_n(&cores[other].phase, __ATOMIC_ACQUIRE) < phase; spins++) {
            if (spins > patience) {
                doze();
            }
        }
    }
}

static void restore_memory(void) {
    for (const struct region *region = test.regions; region < test.regions + test.regions_count; region++) {
        unsigned char *memory = (unsigned char *)(WINDOW + region->address);
        restore(memory, region);
        for (u64 offset = 0; region->is_code && offset < region->bytes; offset += 4) {
            __asm__ volatile("dc cvau, %0" : : "r"(memory + offset) : "memory");
        }
    }
    for (unsigned i = 0; i < test.descriptors_count; i++) {
        *(volatile u64 *)(WINDOW + test.descriptors[i].key) = test.descriptors[i].value;
    }
    DO("dsb sy");
}

static void use_test_tables(const struct system *system) {
    WRITE_SYSTEM(mair_el1, system->mair_el1);
    WRITE_SYSTEM(tcr_el1, system->tcr_el1);
    WRITE_SYSTEM(ttbr0_el1, system->ttbr0_el1);
    if (harness_level() == 2) {
        WRITE_SYSTEM(ttbr0_el2, system->ttbr0_el2);
        WRITE_SYSTEM(vttbr_el2, system->vttbr_el2);
        WRITE_SYSTEM(hcr_el2, system->hcr_el2);
        DO("isb; tlbi alle2; tlbi alle1");
    }
    DO("isb; tlbi vmalle1; dsb nsh; ic iallu; dsb nsh; isb");
}

static void use_harness_tables(void) {
    if (harness_level() == 2) {
        WRITE_SYSTEM(ttbr0_el2, harness_tables);
        DO("isb; tlbi alle2; dsb nsh; isb");
    } else {
        WRITE_SYSTEM(ttbr0_el1, harness_tables);
        DO("isb; tlbi vmalle1; dsb nsh; isb");
    }
}

#define EL1_REGISTERS(X) X(sp_el0) X(tpidrro_el0) X(tpidr_el1) X(icc_ctlr_el1) X(par_el1) X(elr_el1) X(spsr_el1) X(esr_el1) X(far_el1)
#define EL2_REGISTERS(X) X(sp_el1) X(tpidr_el2) X(elr_el2) X(spsr_el2) X(far_el2) X(hpfar_el2)
#define SET(name) WRITE_SYSTEM(name, system->name);
#define GET(name) system->name = READ_SYSTEM(name);

static void set_system_registers(const struct system *system) {
    EL1_REGISTERS(SET)
    if (harness_level() == 2) {
        EL2_REGISTERS(SET)
    }
    DO("isb");
}

static void get_system_registers(struct system *system) {
    EL1_REGISTERS(GET)
    GET(ttbr0_el1)
    if (harness_level() == 2) {
        EL2_REGISTERS(GET)
        GET(ttbr0_el2)
        GET(vttbr_el2)
    }
}

/* Caches some translations, as the core could have by speculation. A fault only ends the attempt. */
static void warm(struct context *context, const struct thread *thread, u64 *seed) {
    unsigned level = thread->pstate >> 2 & 3;
    for (unsigned i = 0; i < test.warm_count; i++) {
        if (next_random(seed) % 4 != 0) {
            context->x[0] = test.warm[i];
            context->entry = (u64)(level == 0 ? touch_as_el0 : touch);
            context->pstate = ALL_MASKED | (level == 0 ? 1 : level) << 2 | 1;
            context->fault_count = 0;
            enter(context);
        }
    }
}

static void aim_exceptions(struct core *core, const struct thread *thread) {
    for (unsigned slot = 0; slot < 32; slot++) {
        const char *const by_rule[] = {
            [NO_RULE] = unexpected, [FATAL] = end_thread,
            [RETRY] = slot < 16 ? retry_1 : retry_2, [SKIP] = slot < 16 ? skip_1 : skip_2,
        };
        const char *otherwise = slot % 4 == 0 ? by_rule[test.on_fault] : unexpected;
        core->context.targets[slot] = thread->targets[slot] ? thread->targets[slot] : (u64)otherwise;
        core->warming.targets[slot] = (u64)end_thread;
    }
    core->context.acknowledges = thread->acknowledges;
    WRITE_SYSTEM(vbar_el1, vectors_1);
    if (harness_level() == 2) {
        WRITE_SYSTEM(vbar_el2, vectors_2);
        /* Breakpoints come here from every level. Stage 2 takes 48 bits from level 0, and VMIDs of 16. */
        WRITE_SYSTEM(mdcr_el2, READ_SYSTEM(mdcr_el2) | 1 << 8);
        WRITE_SYSTEM(vtcr_el2, 0x800d3590);
        WRITE_SYSTEM(vmpidr_el2, READ_SYSTEM(mpidr_el1));
        WRITE_SYSTEM(cntvoff_el2, 0);
    }
}

/* A thread may take an interrupt after its last instruction, and another may be waiting for that. */
static void take_late_interrupts(unsigned core) {
    struct context *context = &cores[core].context;
    u64 run = cores[core].ended + 1;
    __atomic_store_n(&cores[core].ended, run, __ATOMIC_RELEASE);
    for (unsigned other = 0; test.sends_interrupts && other < test.threads_count; other++) {
        for (unsigned spins = 0; __atomic_load_n(&cores[other].ended, __ATOMIC_ACQUIRE) < run; spins++) {
            int has_stopped = context->last_pc == (u64)end_thread || context->last_pc == (u64)unexpected;
            if (has_stopped || context->pstate & IRQ_MASKED || READ_SYSTEM(icc_rpr_el1) != IDLE_PRIORITY) {
                return;
            }
            if (READ_SYSTEM(isr_el1) & IRQ_MASKED) {
                context->entry = context->last_pc;
                context->enters_directly = 0;
                enter(context);
            } else if (spins > 2000) {
                doze();
            }
        }
    }
}

static void run_once(unsigned core, u64 *seed) {
    const struct thread *thread = &test.threads[core];
    const struct system *system = &thread->system;
    struct context *context = &cores[core].context;
    forget_interrupts(core);
    use_test_tables(system);
    warm(&cores[core].warming, thread, seed);
    start_context(context, thread);
    context->pstate = thread->pstate | thread->nzcv;
    u64 saved = harness_level() == 1 ? system->elr_el1 | system->spsr_el1 : system->elr_el2 | system->spsr_el2;
    context->enters_directly = (thread->pstate >> 2 & 3) == harness_level() && saved != 0;
    set_system_registers(system);
    meet(core, 20000);
    delay(seed);
    enter(context);
    take_late_interrupts(core);

    /* Whatever the thread sent or invalidated is complete before the next run is set up. */
    DO("isb; dsb sy");
    get_system_registers(&context->system);
    use_harness_tables();
    WRITE_SYSTEM(icc_ap1r0_el1, 0);
    if ((context->pstate & 1) == 0) {
        context->sp = context->system.sp_el0;
    } else if ((context->pstate >> 2 & 3) < harness_level()) {
        context->sp = context->system.sp_el1;
    }
}

static int may_be_undefined(u64 pc) {
    for (unsigned i = 0; i < test.undefined_count; i++) {
        if (test.undefined[i] == pc) {
            return 1;
        }
    }
    return 0;
}

/* A run does not count if a thread kept faulting. The model cuts such an execution off too. */
static int counts(const struct context *context) {
    for (u64 i = 1; i <= context->fault_count && i < MOST_FAULTS; i++) {
        const struct fault *fault = &context->faults[i];
        if (kind_of(fault) == UNDEFINED && !may_be_undefined(fault->link)) {
            stop("skipped: the machine lacks this instruction", fault->link);
        }
        if (kind_of(fault) == 0) {
            stop("error: the machine raised an exception that the model does not have", fault->link);
        }
    }
    if ((context->syndrome & 0xffff) != END) {
        u64 pc = context->fault_count > 0 ? context->faults[context->fault_count].link : ANY;
        stop("error: the machine raised an exception that the test has no handler for", pc);
    }
    unsigned retries = 0;
    for (u64 i = 1; test.on_fault == RETRY && i <= context->fault_count && i < MOST_FAULTS; i++) {
        retries += !(kind_of(&context->faults[i]) & (SUPERVISOR_CALL | HYPERVISOR_CALL));
    }
    int is_retried = context->targets[0] == (u64)retry_1;
    return context->fault_count < MOST_FAULTS && !(is_retried && retries > 1);
}

static void count_run(void) {
    for (unsigned core = 0; core < test.threads_count; core++) {
        if (!counts(&cores[core].context)) {
            drop_run();
            return;
        }
    }
    tally(0);
}

static void start_machine(void) {
    require(features());
    print_counts_if_due();
    DEVICE(DISTRIBUTOR) = 0x13;
    for (unsigned core = 1; core < test.threads_count; core++) {
        if (call_firmware(CPU_ON, core, (u64)_start) != 0) {
            stop("skipped: the machine has fewer cores than the test has threads", ANY);
        }
    }
}

_Noreturn void run_core(unsigned core) {
    u64 seed = ticks() + core;
    if (core == 0) {
        start_machine();
    }
    start_interrupts(core);
    aim_exceptions(&cores[core], &test.threads[core]);
    for (u64 done = 0;; done++) {
        if (core == 0) {
            if (done == test.iterations) {
                print_counts();
                quit(0);
            }
            print_counts_if_due();
            restore_memory();
        }
        meet(core, 5000);
        run_once(core, &seed);
        meet(core, 5000);
        if (core == 0) {
            count_run();
        }
    }
}
