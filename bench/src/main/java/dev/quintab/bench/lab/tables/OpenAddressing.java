package dev.quintab.bench.lab.tables;

import java.util.function.LongToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Open addressing along any probe sequence. A removed key leaves a tombstone, which a put reuses.
 */
public final class OpenAddressing extends LabTable {
  /** How far from its home a key's probe number i is. */
  public interface Sequence {
    long offset(long key, long i);
  }

  public static final Sequence LINEAR = (key, i) -> i;
  public static final Sequence QUADRATIC = (key, i) -> i * i;

  private static final byte EMPTY = 0;
  private static final byte USED = 1;
  private static final byte TOMBSTONE = 2;

  private final long[] keys;
  private final long[] values;
  private final byte[] states;
  private final LongToIntFunction home;
  private final Sequence sequence;

  public OpenAddressing(int slots, LongToIntFunction home, Sequence sequence) {
    keys = new long[slots];
    values = new long[slots];
    states = new byte[slots];
    this.home = home;
    this.sequence = sequence;
  }

  /** The slot that holds the key; else the first that could, or -1. */
  public int slotOf(long key) {
    int start = home.applyAsInt(key);
    int free = -1;
    for (int i = 0; i < keys.length; i++) {
      int slot = (int) ((start + sequence.offset(key, i)) % keys.length);
      probes++;
      if (states[slot] == USED && keys[slot] == key) {
        return slot;
      }
      free = free < 0 && states[slot] != USED ? slot : free;
      if (states[slot] == EMPTY) {
        break;
      }
    }
    return free;
  }

  @Override
  public void put(long key, long value) {
    int slot = slotOf(key);
    if (slot < 0) {
      throw new IllegalStateException("the key's probe sequence has no free slot");
    }
    keys[slot] = key;
    values[slot] = value;
    states[slot] = USED;
  }

  @Override
  public @Nullable Long get(long key) {
    int slot = slotOf(key);
    return slot >= 0 && states[slot] == USED ? values[slot] : null;
  }

  @Override
  public void remove(long key) {
    int slot = slotOf(key);
    if (slot >= 0 && states[slot] == USED) {
      states[slot] = TOMBSTONE;
    }
  }
}
