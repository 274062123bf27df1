// Two owners of one object. Dropping a reference does not release, so a read can come after the delete.
#include <atomic>
#include <cassert>
#include <thread>

#ifdef MENDED
constexpr auto drop_order = std::memory_order_acq_rel;
#else
constexpr auto drop_order = std::memory_order_relaxed;
#endif

struct Shared {
  std::atomic<int> owners{2};
  volatile int payload = 42;
};

static int use_and_drop(Shared *shared) {
  int seen = shared->payload;
  if (shared->owners.fetch_sub(1, drop_order) == 1) delete shared;
  return seen;
}

int main() {
  Shared *shared = new Shared;
  std::thread other([shared] { use_and_drop(shared); });
  int seen = use_and_drop(shared);
  other.join();
  assert(seen == 42);
}
