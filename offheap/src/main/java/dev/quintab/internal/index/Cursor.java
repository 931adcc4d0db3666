package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.LongCursor;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.probing.EntryBuffer;
import java.util.ConcurrentModificationException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A position among the entries that a {@link Scan} copies out. It changes the index by key, so
 * entries may shift under it. On a plain index it notices keys that are added or removed behind its
 * back, and values that have changed since they were copied.
 */
public final class Cursor implements LongCursor {
  private final EntryBuffer entries = new EntryBuffer();
  private @Nullable Lookup lookup;
  private @Nullable Scan scan;

  /** The writer of a plain index, or else null. */
  private @Nullable TableWriter writer;

  private int keyChanges;

  /** The writer's {@link TableWriter#version} when it was last looked at. */
  private long version;

  /** Whether values may have changed since they were copied. */
  private boolean stale;

  private int position;
  private boolean onEntry;

  Cursor() {}

  /** Goes before the first entry of a scan, and returns this. */
  Cursor start(Lookup from, Scan with, @Nullable TableWriter soleWriter) {
    lookup = from;
    scan = with;
    writer = soleWriter;
    keyChanges = soleWriter == null ? 0 : soleWriter.keyChanges();
    version = soleWriter == null ? 0 : soleWriter.version();
    entries.truncate(0);
    onEntry = false;
    return this;
  }

  /** Lets go of the index, so that a cursor that waits to be reused keeps nothing alive. */
  void stop() {
    lookup = null;
    scan = null;
    writer = null;
  }

  private boolean refill() {
    lookup().checkOpen();
    stale = false;
    position = -1;
    entries.truncate(0);
    return Objects.requireNonNull(scan).fill(entries);
  }

  /** Passes each entry to an action that adds and removes no key. */
  void forEach(EntryConsumer action) {
    while (refill()) {
      for (int i = 0, count = entries.count(); i < count; i++) {
        action.accept(entries.key(i), valueAt(i));
        checkUndisturbed();
      }
    }
  }

  /** Removes the entries that a filter picks. Returns whether there was any. */
  boolean removeIf(EntryPredicate filter) {
    boolean removed = false;
    while (refill()) {
      for (int i = 0, count = entries.count(); i < count; i++) {
        long value = valueAt(i);
        boolean picked = filter.test(entries.key(i), value);
        checkUndisturbed();
        removed |= picked && removeTested(entries.key(i), value);
      }
    }
    return removed;
  }

  @Override
  public boolean next() {
    checkUndisturbed();
    onEntry = false;
    while (++position >= entries.count()) {
      if (!refill()) {
        return false;
      }
    }
    onEntry = true;
    return true;
  }

  @Override
  public long key() {
    checkOnEntry();
    return entries.key(position);
  }

  @Override
  public long value() {
    checkOnEntry();
    return valueAt(position);
  }

  private long valueAt(int index) {
    long copied = entries.value(index);
    return writer == null || (writer.version() == version && !stale)
        ? copied
        : lookup().getOrDefault(entries.key(index), copied);
  }

  @Override
  public void setValue(long value) {
    checkUndisturbed();
    lookup().writable().replace(key(), value);
    entries.setValue(position, value);
  }

  @Override
  public void remove() {
    lookup().writable();
    removePassed(key());
    onEntry = false;
  }

  /** Removes a key that this cursor is on or has passed. */
  void removePassed(long key) {
    checkUndisturbed();
    lookup().writable().remove(key);
    if (writer != null) {
      keyChanges = writer.keyChanges();
      version = writer.version();
    }
  }

  /** Does the same, unless another writer has changed the value since it was tested. */
  boolean removeTested(long key, long value) {
    if (writer == null) {
      return lookup().writable().remove(key, value);
    }
    removePassed(key);
    return true;
  }

  /** Throws if the index is closed, or a key of a plain one was added or removed. */
  void checkUndisturbed() {
    if (writer == null || writer.version() != version) {
      checkChanges();
    }
  }

  private void checkChanges() {
    lookup().checkOpen();
    if (writer != null) {
      if (writer.keyChanges() != keyChanges) {
        throw new ConcurrentModificationException(
            "a key was added or removed during the iteration");
      }
      version = writer.version();
      stale = true;
    }
  }

  /** Makes no volatile load on a plain index, so that the JIT can keep this in registers. */
  private void checkOnEntry() {
    if (writer == null || writer.gate.state == WriteGate.State.CLOSED) {
      lookup().checkOpen();
    }
    requireEntry(onEntry);
  }

  static void requireEntry(boolean onEntry) {
    if (!onEntry) {
      throw new IllegalStateException("not on an entry: call next() first");
    }
  }

  private Lookup lookup() {
    return Objects.requireNonNull(lookup);
  }
}
