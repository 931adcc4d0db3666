package dev.quintab.bench.lab.tables;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A table of fixed capacity that counts the cells it examines. */
public abstract class LabTable {
  long probes;

  LabTable() {}

  public abstract void put(long key, long value);

  public abstract @Nullable Long get(long key);

  public abstract void remove(long key);

  public long probes() {
    return probes;
  }

  /** The mean number of probes that looking up these keys takes. */
  public double meanProbes(long[] keys) {
    long before = probes;
    Arrays.stream(keys).forEach(this::get);
    return (double) (probes - before) / keys.length;
  }

  /** Puts each key with itself as the value, and returns the mean number of probes. */
  public double putAll(long[] keys) {
    long before = probes;
    Arrays.stream(keys).forEach(key -> put(key, key));
    return (double) (probes - before) / keys.length;
  }
}
