/* What a harness knows of a test. eyot writes one `struct test` for each, and all else is the same for all. */

#include <stddef.h>
#include <stdint.h>

typedef uint64_t u64;

#define MOST_FAULTS 64
#define ANY ((u64)-1)
#define SAVED(field) offsetof(struct context, field)
#define READ_SYSTEM(name) ({ u64 value_; __asm__ volatile("mrs %0, " #name : "=r"(value_)); value_; })

/* The system registers that a test may start with. */
struct system {
    u64 ttbr0_el1, tcr_el1, mair_el1, ttbr0_el2, vttbr_el2, hcr_el2;
    u64 sp_el0, sp_el1, tpidrro_el0, tpidr_el1, tpidr_el2, icc_ctlr_el1, par_el1;
    u64 elr_el1, spsr_el1, esr_el1, far_el1, elr_el2, spsr_el2, far_el2, hpfar_el2;
};

struct fault {
    u64 link, syndrome, address, level;
};

/* One thread's registers, before and after one run. registers.s has the same offsets. */
struct context {
    u64 x[31], sp, nzcv, tpidr_el0;
    u64 entry, has_vectors;
    /* The rest of PSTATE, as an SPSR holds it; and whether to set it without an exception return. */
    u64 pstate, enters_directly;
    /* The exception that ended the thread. */
    u64 syndrome, last_pc;
    u64 harness[24];
    u64 vectors[64];
    /* For each vector of EL1 and then of EL2, where its exceptions go. */
    u64 targets[32];
    /* They are counted from 1. */
    u64 fault_count, acknowledges, unused[2];
    struct fault faults[MOST_FAULTS];
    struct system system;
};

_Static_assert(SAVED(harness) == 320 && SAVED(vectors) == 512 && SAVED(faults) == 1312, "see registers.s");

struct thread {
    u64 x[31], sp, nzcv, tpidr_el0;
    /* A bit for each of those that holds an address. */
    u64 pointers;
    u64 entry, pstate;
    u64 vectors[64];
    struct system system;
    /* The code for each vector, or 0. */
    u64 targets[32];
    /* Whether the harness must acknowledge an interrupt, because the test's handler does not. */
    u64 acknowledges;
};

/* Memory that each run begins with. Bytes past the initial ones are 0. */
struct region {
    u64 address, bytes, initial_bytes;
    const char *initial;
    int is_code;
};

/* Addresses that each instance of a test has at another place. */
struct area {
    u64 address, bytes;
    int is_code;
};

struct pair {
    u64 key, value;
};

enum source { ZERO, REGISTER, MEMORY };
/* What may stand between a value on the machine and the same value in the model. */
enum meaning { PLAIN, POINTER, TRANSLATION };
/* A value of 128 bits is a LOW_HALF and then a word in one of the wide formats. */
enum format { HIDDEN, UNSIGNED, SIGNED, LOW_HALF, WIDE_UNSIGNED, WIDE_SIGNED };

/* One value of a final state. */
struct word {
    enum source source;
    /* An address, or an offset in a thread's context. */
    u64 place;
    unsigned thread, bytes, shown_bytes;
    enum meaning meaning;
    enum format format;
    const char *before, *after;
};

struct name {
    u64 value;
    const char *text;
};

/* A bit for each kind of fault. There are three causes of an abort, for data and then for a fetch, at stage 1 and then at stage 2. */
enum { FETCH_SHIFT = 3, STAGE2_SHIFT = 6, SUPERVISOR_CALL = 1 << 12, HYPERVISOR_CALL = 1 << 13, UNDEFINED = 1 << 14 };

/* Faults to look out for. A pattern is what the test asks about, and the rest say more. In a state they follow the words. */
struct watch {
    unsigned thread, kinds;
    u64 pc, address, bytes;
    int is_pattern;
    const char *text;
};

/* A proposition is its operators in postfix order, and then END. */
enum operator { END, IS, SAME, FAULTED, NOT, ALL, SOME, NUMBER, VALUE, LESS };

struct step {
    enum operator operator;
    /* `holds` in common.c says what each operator makes of these. */
    u64 index, other, mask;
};

enum rule { NO_RULE, FATAL, RETRY, SKIP };
enum need { DIC = 1, IDC = 2, LSE2 = 4, ETS2 = 8, ETS3 = 16, ACCESS_FLAG = 32, DIRTY_STATE = 64 };

#define LIST(type, name) const type *name; unsigned name##_count

struct test {
    const char *name, *claim;
    u64 iterations;
    /* Whether to print the counts as they come, for eyot to add up. */
    int streams;
    int has_vectors, modifies_code, sends_interrupts;
    unsigned needs;
    enum rule on_fault;
    LIST(struct thread, threads);
    LIST(struct region, regions);
    LIST(struct area, areas);
    /* Where memory starts with an address, in four bytes. */
    LIST(u64, pointers);
    /* The physical address and the initial value of each descriptor. */
    LIST(struct pair, descriptors);
    /* Descriptors as the machine has them, and as the model does. */
    LIST(struct pair, aliases);
    /* Addresses whose translation may be cached before a run. */
    LIST(u64, warm);
    /* The instructions that the model may take for undefined. */
    LIST(u64, undefined);
    LIST(struct word, words);
    LIST(struct name, names);
    LIST(struct watch, watches);
    const struct step *filter, *condition;
};

extern const struct test test;

/* In user.s or system.s: runs a thread of the test. */
void enter(struct context *context);

/* In user.c or system.c. */
void put(char character);
void flush(void);
_Noreturn void quit(int status);
const struct context *context_of(unsigned instance, unsigned thread);
const unsigned char *memory_of(unsigned instance, u64 address);
u64 model_value(unsigned instance, enum meaning meaning, u64 value);

/* In common.c. */
u64 ticks(void);
u64 ticks_in(u64 microseconds);
u64 next_random(u64 *seed);
void delay(u64 *seed);
void start_context(struct context *context, const struct thread *thread);
void restore(unsigned char *memory, const struct region *region);
void require(unsigned present);
unsigned cache_features(void);
unsigned kind_of(const struct fault *fault);
void tally(unsigned instance);
void drop_run(void);
void print_counts(void);
void print_counts_if_due(void);
_Noreturn void stop(const char *why, u64 pc);
