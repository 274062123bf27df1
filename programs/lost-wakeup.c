/* A worker says that it is going to sleep, and looks once more for a job. The other thread posts a job, and
   looks for a sleeper. Each can miss the other, since a release and a relaxed load are in no order. */
#include <pthread.h>
#include <stdatomic.h>

#ifdef MENDED
#define LOOK memory_order_seq_cst
#else
#define LOOK memory_order_relaxed
#endif

atomic_int job, asleep, alarm_bell;

void *worker(void *unused) {
  atomic_store(&asleep, 1);
  if (!atomic_load_explicit(&job, LOOK)) {
    while (!atomic_load(&alarm_bell)) {}
  }
  return unused;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, worker, NULL);
  atomic_store(&job, 1);
  if (atomic_load_explicit(&asleep, LOOK)) atomic_store(&alarm_bell, 1);
  pthread_join(thread, NULL);
}
