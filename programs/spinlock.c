/* A spinlock whose unlock does not release. Compile with -DMENDED for one that does. */
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#ifdef MENDED
#define UNLOCK memory_order_release
#else
#define UNLOCK memory_order_relaxed
#endif

atomic_int locked;
int count;

void *work(void *unused) {
  for (int free = 0; !atomic_compare_exchange_weak(&locked, &free, 1); free = 0) {}
  count++;
  atomic_store_explicit(&locked, 0, UNLOCK);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, work, NULL);
  work(NULL);
  pthread_join(other, NULL);
  assert(count == 2);
}
