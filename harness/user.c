/* Runs a test at EL0 under Linux, one pinned thread for each of its own.
 *
 * Instances of the test run in batches. Each has its locations, and its code if that is modified, at
 * places of its own, which change from batch to batch. */

#define _GNU_SOURCE
#include "eyot.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#define MOST_THREADS 64
#define MOST_INSTANCES 256
#define PAGE 4096
#define LINE 64
/* The largest page that Linux may use. */
#define CHUNK 0x10000
/* Below 2^31, because tests keep addresses in W registers. */
#define ARENA 0x70000000
#define ARENA_BYTES 0x08000000
#define PATIENCE_SECONDS 5
#define HAS_LSE2 (1 << 25)

struct counter {
    _Alignas(128) u64 value;
};

/* How many batch boundaries each thread has reached, and how many instances. */
static struct counter phases[MOST_THREADS], starts[MOST_THREADS];
static struct context *contexts;
/* For each instance, where each area lies. */
static u64 *places;
static u64 slab_bytes, iterations;
static unsigned instances = 1, batch_size;
static cpu_set_t processors;
static volatile sig_atomic_t is_interrupted;

static char output[1 << 16];
static size_t output_bytes;

void flush(void) {
    for (size_t done = 0; done < output_bytes;) {
        ssize_t written = write(STDOUT_FILENO, output + done, output_bytes - done);
        if (written <= 0) {
            quit(1);
        }
        done += written;
    }
    output_bytes = 0;
}

void put(char character) {
    output[output_bytes++] = character;
    if (output_bytes == sizeof output) {
        flush();
    }
}

_Noreturn void quit(int status) {
    _exit(status);
}

static u64 on_machine(unsigned instance, u64 address) {
    for (unsigned i = 0; i < test.areas_count; i++) {
        if (address - test.areas[i].address < test.areas[i].bytes) {
            return address - test.areas[i].address + places[instance * test.areas_count + i];
        }
    }
    return address;
}

u64 model_value(unsigned instance, enum meaning meaning, u64 value) {
    for (unsigned i = 0; meaning == POINTER && i < test.areas_count; i++) {
        u64 offset = value - places[instance * test.areas_count + i];
        if (offset < test.areas[i].bytes) {
            return test.areas[i].address + offset;
        }
    }
    return value;
}

const unsigned char *memory_of(unsigned instance, u64 address) {
    return (const unsigned char *)on_machine(instance, address);
}

const struct context *context_of(unsigned instance, unsigned thread) {
    return &contexts[thread * instances + instance];
}

static void map(u64 address, u64 bytes) {
    int rights = PROT_READ | PROT_WRITE | PROT_EXEC;
    if (mmap((void *)address, bytes, rights, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != (void *)address) {
        stop("error: the system gives no writable and executable memory", address);
    }
}

static void restore_region(unsigned instance, const struct region *region) {
    unsigned char *memory = (unsigned char *)on_machine(instance, region->address);
    restore(memory, region);
    if (region->is_code) {
        __builtin___clear_cache((char *)memory, (char *)memory + region->bytes);
    }
}

static void place_areas(unsigned instance, u64 *seed) {
    u64 next = ARENA + instance * slab_bytes;
    for (unsigned i = 0; i < test.areas_count; i++) {
        u64 skew = test.areas[i].is_code ? 0 : next_random(seed) % (PAGE / LINE) * LINE;
        places[instance * test.areas_count + i] = next + skew;
        next += test.areas[i].bytes + PAGE;
    }
}

static void map_memory(void) {
    for (unsigned i = 0; i < test.areas_count; i++) {
        slab_bytes += test.areas[i].bytes + PAGE;
    }
    if (slab_bytes > 0) {
        instances = ARENA_BYTES / slab_bytes < MOST_INSTANCES ? ARENA_BYTES / slab_bytes : MOST_INSTANCES;
        map(ARENA, instances * slab_bytes);
    }
    places = calloc(instances * test.areas_count + 1, sizeof *places);
    contexts = calloc(instances * test.threads_count, sizeof *contexts);
    if (!places || !contexts) {
        stop("error: out of memory", ANY);
    }
    u64 seed = 0;
    place_areas(0, &seed);
    /* The regions are in the order of their addresses. */
    u64 mapped = 0;
    for (const struct region *region = test.regions; region < test.regions + test.regions_count; region++) {
        if (on_machine(0, region->address) == region->address) {
            u64 start = region->address / CHUNK * CHUNK > mapped ? region->address / CHUNK * CHUNK : mapped;
            mapped = (region->address + region->bytes + CHUNK - 1) / CHUNK * CHUNK;
            if (start < mapped) {
                map(start, mapped - start);
            }
            restore_region(0, region);
        }
    }
}

static void prepare_memory(unsigned instance, u64 *seed) {
    place_areas(instance, seed);
    for (unsigned i = 0; i < test.regions_count; i++) {
        if (!test.regions[i].is_code || test.modifies_code) {
            restore_region(instance, &test.regions[i]);
        }
    }
    for (unsigned i = 0; i < test.pointers_count; i++) {
        uint32_t *pointer = (uint32_t *)on_machine(instance, test.pointers[i]);
        *pointer = on_machine(instance, *pointer);
    }
}

static void prepare_registers(unsigned instance, unsigned thread) {
    struct context *context = &contexts[thread * instances + instance];
    start_context(context, &test.threads[thread]);
    context->entry = on_machine(instance, context->entry);
    u64 *registers = (u64 *)context;
    for (u64 left = test.threads[thread].pointers; left != 0; left &= left - 1) {
        registers[__builtin_ctzll(left)] = on_machine(instance, registers[__builtin_ctzll(left)]);
    }
}

static u64 announce(struct counter *counter) {
    u64 next = counter->value + 1;
    __atomic_store_n(&counter->value, next, __ATOMIC_RELEASE);
    return next;
}

static int have_all_reached(struct counter *counters, u64 value) {
    for (unsigned thread = 0; thread < test.threads_count; thread++) {
        if (__atomic_load_n(&counters[thread].value, __ATOMIC_ACQUIRE) < value) {
            return 0;
        }
    }
    return 1;
}

static void meet(unsigned thread) {
    u64 phase = announce(&phases[thread]);
    for (unsigned spins = 0; !have_all_reached(phases, phase); spins++) {
        if (spins > 2000) {
            nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
        }
    }
    __asm__ volatile("isb" ::: "memory");
}

/* Starting together is only a help. Once a batch has spent `patience` ticks on threads that have no
 * processor, the rest of it does not wait. */
static void start_together(unsigned thread, u64 *patience) {
    u64 start = announce(&starts[thread]);
    u64 since = 0;
    for (unsigned spins = 1; *patience > 0 && !have_all_reached(starts, start); spins++) {
        if (spins % 1024 == 0) {
            u64 now = ticks();
            u64 spent = since == 0 ? 0 : now - since;
            *patience -= spent < *patience ? spent : *patience;
            since = now;
            if ((unsigned)CPU_COUNT(&processors) < test.threads_count) {
                sched_yield();
            }
        }
    }
}

/* Each round puts the threads on other processors. */
static void pin(unsigned thread, u64 round) {
    u64 count = CPU_COUNT(&processors);
    u64 stride = count >= 2 * test.threads_count ? 1 + round / count % (count / test.threads_count) : 1;
    u64 left = (round + thread * stride) % count;
    for (int processor = 0; processor < CPU_SETSIZE; processor++) {
        if (CPU_ISSET(processor, &processors) && left-- == 0) {
            cpu_set_t only;
            CPU_ZERO(&only);
            CPU_SET(processor, &only);
            sched_setaffinity(0, sizeof only, &only);
        }
    }
}

/* Brings some of an instance's lines into this processor's cache. */
static void warm(unsigned instance, u64 *seed) {
    u64 chosen = next_random(seed);
    for (unsigned i = 0; i < test.regions_count; i++) {
        if (chosen >> i % 31 & 1) {
            (void)*(const volatile unsigned char *)memory_of(instance, test.regions[i].address);
        }
    }
}

static void between_batches(u64 *seed) {
    for (unsigned instance = 0; instance < batch_size; instance++) {
        tally(instance);
    }
    iterations -= batch_size;
    batch_size = is_interrupted ? 0 : iterations < instances ? iterations : instances;
    if (batch_size == 0) {
        print_counts();
        quit(0);
    }
    print_counts_if_due();
    for (unsigned instance = 0; instance < batch_size; instance++) {
        prepare_memory(instance, seed);
    }
}

static void *run_thread(void *argument) {
    unsigned thread = (uintptr_t)argument;
    u64 seed = ticks() + thread;
    /* The test has the stack pointer. */
    sigaltstack(&(stack_t){.ss_sp = malloc(CHUNK), .ss_size = CHUNK}, NULL);
    for (u64 done = 0;; done += instances) {
        if (done % 4096 < instances) {
            pin(thread, done / 4096);
        }
        if (thread == 0) {
            between_batches(&seed);
        }
        meet(thread);
        unsigned count = batch_size;
        for (unsigned instance = 0; instance < count; instance++) {
            prepare_registers(instance, thread);
        }
        u64 patience = ticks_in(instances > 1 ? 4000 : 50);
        for (unsigned instance = 0; instance < count; instance++) {
            warm(instance, &seed);
            start_together(thread, &patience);
            delay(&seed);
            enter(&contexts[thread * instances + instance]);
        }
        meet(thread);
    }
    return NULL;
}

/* The test may have changed the thread pointer, so this uses no thread-local storage. */
static void on_fault(int signal, siginfo_t *information, void *state) {
    (void)information;
    static int is_reported;
    while (__atomic_exchange_n(&is_reported, 1, __ATOMIC_RELAXED)) {
    }
    u64 pc = ((ucontext_t *)state)->uc_mcontext.pc;
    if (pc - ARENA < instances * slab_bytes) {
        pc = model_value((pc - ARENA) / slab_bytes, POINTER, pc);
    }
    if (signal == SIGILL) {
        stop("skipped: the machine lacks this instruction", pc);
    }
    stop(signal == SIGSEGV ? "error: the machine raised SIGSEGV"
         : signal == SIGBUS ? "error: the machine raised SIGBUS" : "error: the machine raised SIGTRAP or SIGFPE", pc);
}

static void on_interrupt(int signal) {
    (void)signal;
    is_interrupted = 1;
}

static _Noreturn void watch_for_a_hang(void) {
    u64 last = 0;
    for (unsigned idle = 0; idle < 10 * PATIENCE_SECONDS; idle++) {
        nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
        u64 progress = 0;
        for (unsigned thread = 0; thread < test.threads_count; thread++) {
            progress += __atomic_load_n(&starts[thread].value, __ATOMIC_RELAXED);
        }
        idle = progress == last ? idle : 0;
        last = progress;
    }
    stop("hang: a thread did not finish", ANY);
}

int main(void) {
    iterations = test.iterations;
    require(cache_features() | (getauxval(AT_HWCAP) & HAS_LSE2 ? LSE2 : 0));
    if (sched_getaffinity(0, sizeof processors, &processors) != 0) {
        CPU_SET(0, &processors);
    }
    map_memory();
    print_counts_if_due();

    static const int faults[] = {SIGILL, SIGSEGV, SIGBUS, SIGTRAP, SIGFPE};
    for (unsigned i = 0; i < sizeof faults / sizeof *faults; i++) {
        sigaction(faults[i], &(struct sigaction){.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK}, NULL);
    }
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_ONSTACK | SA_RESTART}, NULL);
    for (uintptr_t thread = 0; thread < test.threads_count; thread++) {
        pthread_t handle;
        if (pthread_create(&handle, NULL, run_thread, (void *)thread) != 0) {
            stop("error: the system starts no more threads", ANY);
        }
    }
    watch_for_a_hang();
}
