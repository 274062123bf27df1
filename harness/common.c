/* What both harnesses do: start a thread's registers, and count and print final states. It needs no C library. */

#include "eyot.h"

#define MOST_VALUES 4096
#define POOL_WORDS (1 << 18)
#define MOST_ROWS 1024

/* A row is a count, whether the state satisfies the condition, and then the state. */
enum { COUNT, SATISFIES, STATE };
static u64 pool[POOL_WORDS];
static u64 rows_used, runs, last_printed;

u64 ticks(void) {
    return READ_SYSTEM(cntvct_el0);
}

u64 ticks_in(u64 microseconds) {
    return READ_SYSTEM(cntfrq_el0) / 1000 * microseconds / 1000;
}

u64 next_random(u64 *seed) {
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return *seed >> 33;
}

/* Mostly short, since a race is narrow, but at times long enough for another thread to finish. */
void delay(u64 *seed) {
    u64 random = next_random(seed);
    for (u64 left = (random >> 8) % (1u << random % 12); left > 0; left--) {
        __asm__ volatile("");
    }
}

void start_context(struct context *context, const struct thread *thread) {
    for (unsigned i = 0; i < 31; i++) {
        context->x[i] = thread->x[i];
    }
    for (unsigned i = 0; test.has_vectors && i < 64; i++) {
        context->vectors[i] = thread->vectors[i];
    }
    context->sp = thread->sp;
    context->nzcv = thread->nzcv;
    context->tpidr_el0 = thread->tpidr_el0;
    context->entry = thread->entry;
    context->has_vectors = test.has_vectors;
    context->fault_count = 0;
}

/* Writes only what differs, because an emulator translates code again after each write to it. */
void restore(unsigned char *memory, const struct region *region) {
    for (u64 i = 0; i < region->bytes; i++) {
        unsigned char byte = i < region->initial_bytes ? region->initial[i] : 0;
        if (memory[i] != byte) {
            memory[i] = byte;
        }
    }
}

static void print(const char *text) {
    while (*text) {
        put(*text++);
    }
}

/* Long division, since 128-bit division is a library routine. */
static void print_number(u64 high, u64 low, unsigned base) {
    uint32_t limbs[4] = {high >> 32, high, low >> 32, low};
    char digits[40];
    unsigned count = 0;
    do {
        u64 rest = 0;
        for (unsigned i = 0; i < 4; i++) {
            rest = rest << 32 | limbs[i];
            limbs[i] = rest / base;
            rest %= base;
        }
        digits[count++] = "0123456789abcdef"[rest];
    } while (limbs[0] | limbs[1] | limbs[2] | limbs[3]);
    while (count > 0) {
        put(digits[--count]);
    }
}

static void print_signed(u64 high, u64 low) {
    if (high >> 63) {
        put('-');
        high = ~high + (low == 0);
        low = -low;
    }
    print_number(high, low, 10);
}

static void print_value(const struct word *word, u64 value) {
    for (unsigned i = 0; i < test.names_count; i++) {
        if (test.names[i].value == value) {
            print(test.names[i].text);
            return;
        }
    }
    unsigned unused = 64 - 8 * word->shown_bytes;
    int64_t extended = (int64_t)(value << unused) >> unused;
    if (word->format == SIGNED) {
        print_signed(extended >> 63, extended);
    } else {
        print_number(0, value << unused >> unused, 10);
    }
}

enum sighting { NOT_SEEN, SEEN, SEEN_UNLISTED };

static void print_state(const u64 *state) {
    for (unsigned i = 0; i < test.words_count; i++) {
        const struct word *word = &test.words[i];
        print(word->before);
        if (word->format == WIDE_SIGNED) {
            print_signed(state[i], state[i - 1]);
        } else if (word->format == WIDE_UNSIGNED) {
            print_number(state[i], state[i - 1], 10);
        } else if (word->format == SIGNED || word->format == UNSIGNED) {
            print_value(word, state[i]);
        }
        print(word->after);
    }
    for (unsigned i = 0; i < test.watches_count; i++) {
        const struct watch *watch = &test.watches[i];
        u64 sighting = state[test.words_count + i];
        int is_shown = watch->is_pattern ? sighting != SEEN : sighting == SEEN;
        if (watch->text && is_shown) {
            print(sighting == NOT_SEEN ? "~" : "");
            print(watch->text);
            print("; ");
        }
    }
}

static u64 row_words(void) {
    return STATE + test.words_count + test.watches_count;
}

static u64 row_count(void) {
    return POOL_WORDS / row_words() < MOST_ROWS ? POOL_WORDS / row_words() : MOST_ROWS;
}

/* Prints a block of litmus7's log, and forgets its counts. A reader adds up the blocks of one test. */
void print_counts(void) {
    print("Test ");
    print(test.name);
    put(' ');
    print(test.claim);
    print("\nHistogram (");
    print_number(0, rows_used, 10);
    print(" states)\n");
    int is_seen[2] = {0, 0};
    for (u64 *row = pool; row < pool + row_count() * row_words(); row += row_words()) {
        if (row[COUNT] > 0) {
            print_number(0, row[COUNT], 10);
            print(row[SATISFIES] ? " *>" : " :>");
            print_state(row + STATE);
            put('\n');
            is_seen[row[SATISFIES]] = 1;
            row[COUNT] = 0;
        }
    }
    /* The claim is Allowed, Forbidden or Required. */
    int is_true = test.claim[0] == 'A' ? is_seen[1] : !is_seen[test.claim[0] == 'F'];
    print(is_true ? "Ok\nRuns " : "No\nRuns ");
    print_number(0, runs, 10);
    print("\n\n");
    flush();
    rows_used = 0;
    runs = 0;
    last_printed = ticks();
}

void print_counts_if_due(void) {
    if (test.streams && (last_printed == 0 || ticks() - last_printed > ticks_in(200000))) {
        print_counts();
    }
}

/* `why` begins with `skipped:`, `hang:` or `error:`. */
_Noreturn void stop(const char *why, u64 pc) {
    if (runs > 0) {
        print_counts();
    }
    print(why);
    if (pc != ANY) {
        print(" at 0x");
        print_number(0, pc, 16);
    }
    put('\n');
    flush();
    quit(why[0] != 's');
}

unsigned cache_features(void) {
    u64 type = READ_SYSTEM(ctr_el0);
    return (type >> 29 & 1 ? DIC : 0) | (type >> 28 & 1 ? IDC : 0);
}

void require(unsigned present) {
    static const char *const reasons[] = {
        "skipped: the machine lacks CTR_EL0.DIC", "skipped: the machine lacks CTR_EL0.IDC",
        "skipped: the machine lacks FEAT_LSE2", "skipped: the machine lacks FEAT_ETS2", "skipped: the machine lacks FEAT_ETS3",
        "skipped: the machine does not manage the access flag", "skipped: the machine does not manage the dirty state",
    };
    if (test.needs & ~present) {
        stop(reasons[__builtin_ctz(test.needs & ~present)], ANY);
    }
}

/* 0 for a fault that a test has no name for. */
unsigned kind_of(const struct fault *fault) {
    unsigned class = fault->syndrome >> 26 & 63;
    unsigned status = fault->syndrome >> 2 & 15;
    unsigned abort = status >= 1 && status <= 3 ? 1 << (status - 1) : 0;
    unsigned from_below = fault->level == 2 ? abort << STAGE2_SHIFT : abort;
    switch (class) {
    case 0x00: case 0x18: return UNDEFINED;
    case 0x15: return SUPERVISOR_CALL;
    case 0x16: return HYPERVISOR_CALL;
    case 0x20: return from_below << FETCH_SHIFT;
    case 0x21: return abort << FETCH_SHIFT;
    case 0x24: return from_below;
    case 0x25: return abort;
    default: return 0;
    }
}

static int matches(const struct watch *watch, unsigned thread, const struct fault *fault) {
    unsigned kind = kind_of(fault);
    u64 pc = kind & (SUPERVISOR_CALL | HYPERVISOR_CALL) ? fault->link - 4 : fault->link;
    int is_in_range = kind < SUPERVISOR_CALL && fault->address - watch->address < watch->bytes;
    return watch->thread == thread && (watch->kinds & kind) && (watch->pc == ANY || watch->pc == pc)
        && (watch->address == ANY || is_in_range);
}

/* The patterns come last among the watches. */
static void note_fault(u64 *sightings, unsigned thread, const struct fault *fault) {
    int is_listed = 0;
    for (unsigned i = 0; i < test.watches_count; i++) {
        const struct watch *watch = &test.watches[i];
        if (matches(watch, thread, fault) && sightings[i] != SEEN_UNLISTED) {
            is_listed |= !watch->is_pattern;
            sightings[i] = is_listed ? SEEN : SEEN_UNLISTED;
        }
    }
}

static u64 read_word(unsigned instance, const struct word *word) {
    if (word->source == ZERO) {
        return 0;
    }
    const unsigned char *bytes = word->source == MEMORY
        ? memory_of(instance, word->place)
        : (const unsigned char *)context_of(instance, word->thread) + word->place;
    u64 value = 0;
    for (unsigned i = 0; i < word->bytes; i++) {
        value |= (u64)bytes[i] << 8 * i;
    }
    return model_value(instance, word->meaning, value);
}

static int holds(const struct step *step, const u64 *state) {
    static __int128 stack[MOST_VALUES];
    unsigned depth = 0;
    for (; step->operator != END; step++) {
        __int128 result = 0;
        if (step->operator == IS) {
            result = (state[step->index] & step->mask) == step->other;
        } else if (step->operator == SAME) {
            result = state[step->index] == state[step->other];
        } else if (step->operator == FAULTED) {
            result = state[test.words_count + step->index] != NOT_SEEN;
        } else if (step->operator == NUMBER) {
            result = step->index ? (__int128)(int64_t)step->other : step->other;
        } else if (step->operator == VALUE) {
            /* `other` is the sign bit, or 0. */
            result = (__int128)((state[step->index] & step->mask) ^ step->other) - step->other;
        } else if (step->operator == LESS) {
            depth -= 2;
            result = stack[depth] < stack[depth + 1] + step->index;
        } else if (step->operator == NOT) {
            result = !stack[--depth];
        } else {
            for (u64 i = 0; i < step->index; i++) {
                result += stack[--depth];
            }
            result = step->operator == ALL ? result == step->index : result > 0;
        }
        stack[depth++] = result;
    }
    return stack[0];
}

/* The row that holds a state, or else a free one. */
static u64 *row_for(const u64 *state) {
    u64 length = row_words() - STATE;
    u64 hash = 0;
    for (u64 i = 0; i < length; i++) {
        hash = (hash ^ state[i]) * 0x9e3779b97f4a7c15u + (hash >> 32);
    }
    for (u64 index = hash >> 32;; index++) {
        u64 *row = pool + index % row_count() * row_words();
        u64 same = 0;
        while (same < length && row[STATE + same] == state[same]) {
            same++;
        }
        if (row[COUNT] == 0 || same == length) {
            return row;
        }
    }
}

void drop_run(void) {
    runs++;
}

void tally(unsigned instance) {
    static u64 state[MOST_VALUES];
    u64 *sightings = state + test.words_count;
    runs++;
    for (unsigned i = 0; i < test.words_count; i++) {
        state[i] = read_word(instance, &test.words[i]);
    }
    for (unsigned i = 0; i < test.watches_count; i++) {
        sightings[i] = NOT_SEEN;
    }
    for (unsigned thread = 0; thread < test.threads_count; thread++) {
        const struct context *context = context_of(instance, thread);
        for (u64 i = 1; i <= context->fault_count; i++) {
            note_fault(sightings, thread, &context->faults[i]);
        }
    }
    if (!holds(test.filter, state)) {
        return;
    }
    for (unsigned i = 0; i < test.words_count; i++) {
        state[i] = test.words[i].format == HIDDEN ? 0 : state[i];
    }
    u64 *row = row_for(state);
    if (row[COUNT]++ == 0) {
        row[SATISFIES] = holds(test.condition, state);
        for (u64 i = STATE; i < row_words(); i++) {
            row[i] = state[i - STATE];
        }
        if (++rows_used > row_count() / 2) {
            print_counts();
        }
    }
}
