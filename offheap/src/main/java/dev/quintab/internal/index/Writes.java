package dev.quintab.internal.index;

import dev.quintab.core.probing.Batch;
import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.memory.Headroom;
import java.util.Arrays;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Takes an index's writes to the {@link TableWriter} of their stripe. A plain index and a file are
 * one stripe. In a concurrent index, it also tells the {@link Callbacks} of each write.
 */
public final class Writes {
  private final TableWriter[] stripes;
  private final TableReader reads;
  private final @Nullable Callbacks callbacks;
  private final NextId ids;
  private final BatchWriter batchWriter;

  /** Threads take turns to number the keys of several stripes. */
  private final ReentrantLock idTurn = new ReentrantLock();

  Writes(TableWriter[] stripes, TableReader reads) {
    this.stripes = stripes;
    this.reads = reads;
    this.callbacks = reads.isShared() ? new Callbacks(this, reads, stripes[0].lock) : null;
    this.ids = new NextId(reads);
    this.batchWriter = new BatchWriter(stripes[0], ids);
  }

  /** The functions that are at work on keys, or null unless the index is concurrent. */
  @Nullable Callbacks callbacks() {
    return callbacks;
  }

  long write(Write kind, long key, long value) {
    announce(key, kind);
    TableWriter stripe = stripeOf(key);
    return kind.changeFor(false) == null
        ? stripe.write(kind, key, value, false)
        : stripe.insertShared(kind, key, value);
  }

  /** Replaces or removes a key that holds an expected value. Returns whether it did. */
  boolean writeIf(Write kind, long key, long expected, long value) {
    announce(key, Write.PUT);
    return writeIfHeld(kind, key, expected, value);
  }

  /** Readies a write that is not a function's result. */
  void announce(long key, Write kind) {
    if (callbacks != null) {
      callbacks.beforeWrite(key, kind);
      if (stripes.length == 1) {
        // All writers share one lock, so each takes its cache miss before it.
        reads.get(key);
      }
    }
  }

  /** Does the work of {@link #writeIf}, for a write that needs no announcing. */
  boolean writeIfHeld(Write kind, long key, long expected, long value) {
    TableWriter stripe = stripeOf(key);
    stripe.lock.lock(false);
    try {
      boolean holds = stripe.holds(key, expected);
      if (holds && kind == Write.REMOVE && callbacks != null) {
        callbacks.markRemoval(key);
      }
      if (holds) {
        stripe.write(kind, key, value, true);
      }
      return holds;
    } finally {
      stripe.lock.unlock();
    }
  }

  /**
   * Adds an absent key or removes a present one, and returns whether it did.
   *
   * @param function the lock of a function whose result this is, if it is one. Nothing is written
   *     unless that lock's marks are still as given
   */
  boolean changeKey(Write kind, long key, long value, @Nullable KeyLock function, long marks) {
    TableWriter stripe = stripeOf(key);
    stripe.lock.lock(false);
    try {
      long size = stripe.size();
      if (function == null || function.marks == marks) {
        stripe.write(kind, key, value, true);
      }
      return stripe.size() != size;
    } finally {
      stripe.lock.unlock();
    }
  }

  boolean insert(long key, long value) {
    return changeKey(Write.PUT_IF_ABSENT, key, value, null, 0);
  }

  private TableWriter stripeOf(long key) {
    return stripes[reads.stripeOf(key)];
  }

  /** Writes a range of keys, as {@link BatchWriter#write} does a batch. */
  int writeAll(Write kind, long[] keys, int offset, int length, long[] values) {
    reads.checkRange(keys, offset, length, values);
    boolean numbering = kind == Write.PUT_IF_ABSENT;
    Batch batch = Lookup.BATCHES.borrow();
    int added = 0;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      batch.load(keys, start, Math.min(Batch.SIZE, left));
      for (int i = 0; callbacks != null && numbering && i < batch.count(); i++) {
        callbacks.beforeWrite(batch.keys[i], Write.PUT);
      }
      if (callbacks == null || (numbering && stripes.length == 1)) {
        added += batchWriter.write(kind, batch, values, start);
      } else {
        added += numbering ? number(batch, values, start) : writeEach(kind, batch, values, start);
      }
    }
    Lookup.BATCHES.giveBack(batch);
    return added;
  }

  /** Looks the keys up first, which overlaps their cache misses. It counts only removals. */
  private int writeEach(Write kind, Batch batch, long[] values, int start) {
    reads.lookUp(batch, batch.spareValues, 0);
    int added = 0;
    for (int i = 0; i < batch.count(); i++) {
      if (kind == Write.REMOVE) {
        announce(batch.keys[i], kind);
        added -= changeKey(kind, batch.keys[i], 0, null, 0) ? 1 : 0;
      } else {
        write(kind, batch.keys[i], values[start + i]);
      }
    }
    return added;
  }

  private int number(Batch batch, long[] values, int start) {
    if (reads.lookUp(batch, values, start) == batch.count()) {
      return 0;
    }
    idTurn.lock();
    try {
      ids.update();
      long first = ids.next;
      for (int i = 0; i < batch.count(); i++) {
        while (batch.found[i] == 0 && !reads.getInto(batch.keys[i], values, start + i)) {
          if (insert(batch.keys[i], ids.next)) {
            values[start + i] = ids.next++;
            break;
          }
        }
      }
      return (int) (ids.next - first);
    } finally {
      idTurn.unlock();
    }
  }

  void clear() {
    if (callbacks != null) {
      callbacks.beforeClear();
    }
    for (TableWriter stripe : stripes) {
      stripe.write(Write.CLEAR, 0, 0, false);
    }
  }

  void ensureCapacity(long entries) {
    reads.checkOpen();
    long share = stripes[0].settings.shareOf(Settings.checkEntries("entries", entries));
    if (stripes.length > 1) {
      // Each stripe alone might fit, until they have filled the memory together.
      Headroom.check(
          reads.sum(
              (stripe, table) ->
                  Math.max(
                      0, stripe.current().spec().fitting(share).tableBytes() - stripe.bytes())));
    }
    Arrays.stream(stripes).forEach(stripe -> stripe.ensureCapacity(entries));
  }

  void trim() {
    Arrays.stream(stripes).forEach(TableWriter::trim);
  }

  void close() {
    Closing.all(stripes);
  }
}
