package dev.quintab.bench.speed;

import java.io.IOException;

/** A map of counters under test, which threads share. Its keys are not negative. */
interface Counters {
  /** The value of a key that is present. */
  long get(long key);

  /** Adds 1 to a key, from 0 if it is absent. */
  void increment(long key);

  /** What one thread is to use. */
  default Counters forThread() {
    return this;
  }

  /** The bytes that it holds outside the heap, or 0 if the heap is to be measured. */
  default long bytes() throws IOException {
    return 0;
  }
}
