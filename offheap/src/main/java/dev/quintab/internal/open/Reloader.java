package dev.quintab.internal.open;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexMetrics;
import dev.quintab.IndexStats;
import dev.quintab.LongLookup;
import dev.quintab.ReloadingLookup;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Scan;
import dev.quintab.internal.index.ScanOrder;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Waits;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Passes each call on to the index that it loaded last. A call on one key takes no count: if its
 * index is closed under it, it asks the next.
 */
public final class Reloader implements Lookup, ReloadingLookup {
  private static final long BATCH_WAIT_NANOS = 100_000;

  private final Path path;
  private final Settings settings;
  private final long missingValue;

  /** Null once closed. */
  private volatile @Nullable Loaded current;

  private interface Use<T, X extends Exception> {
    T of(Lookup lookup) throws X;
  }

  private Reloader(Path path, Settings settings, Loaded first) {
    this.missingValue = first.lookup.missingValue();
    this.path = path;
    this.settings = settings.orMissingValue(missingValue);
    this.current = first;
  }

  public static ReloadingLookup open(Path path, Settings settings) throws IOException {
    return new Reloader(path, settings, Loaded.open(path, settings));
  }

  @Override
  public synchronized boolean refresh() throws IOException {
    Loaded old = current();
    if (Loaded.versionAt(path).equals(old.version)) {
      return false;
    }
    current = Loaded.open(path, settings);
    // So it is this thread that unmaps it, and no lookup.
    while (old.shortCalls.get() > 0) {
      Waits.pause(BATCH_WAIT_NANOS);
    }
    old.release();
    return true;
  }

  private Loaded current() {
    Loaded now = current;
    if (now == null) {
      throw Errors.closed();
    }
    return now;
  }

  private void requireReplaced(Loaded used, IllegalStateException cause) {
    if (current() == used) {
      throw cause;
    }
  }

  private Loaded acquire() {
    Loaded now;
    do {
      now = current();
    } while (!now.acquire());
    return now;
  }

  private <T, X extends Exception> T use(Use<T, X> use) throws X {
    Loaded now = acquire();
    try {
      return use.of(now.lookup);
    } finally {
      now.release();
    }
  }

  /** Makes a short call, which leaves the unmapping to the refresh. */
  private <T> T ask(Function<Lookup, T> question) {
    while (true) {
      Loaded now = current();
      now.shortCalls.incrementAndGet();
      try {
        if (now == current) {
          return question.apply(now.lookup);
        }
      } finally {
        now.shortCalls.decrementAndGet();
      }
    }
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    while (true) {
      Loaded now = current();
      try {
        return now.lookup.getOrDefault(key, defaultValue);
      } catch (IllegalStateException e) {
        requireReplaced(now, e);
      }
    }
  }

  @Override
  public boolean getInto(long key, long[] values, int index) {
    while (true) {
      Loaded now = current();
      try {
        return now.lookup.getInto(key, values, index);
      } catch (IllegalStateException e) {
        requireReplaced(now, e);
      }
    }
  }

  @Override
  public int lookUpAll(
      long[] keys, int offset, int length, long[] values, boolean @Nullable [] found) {
    while (true) {
      Loaded now = current();
      now.shortCalls.incrementAndGet();
      try {
        if (now == current) {
          return now.lookup.lookUpAll(keys, offset, length, values, found);
        }
      } finally {
        now.shortCalls.decrementAndGet();
      }
    }
  }

  @Override
  public int lookUp(Batch batch, long[] values, int start) {
    return use(lookup -> lookup.lookUp(batch, values, start));
  }

  @Override
  public void forEach(ScanOrder order, EntryConsumer action) {
    use(
        lookup -> {
          lookup.forEach(
              order,
              (key, value) -> {
                checkOpen();
                action.accept(key, value);
              });
          return lookup;
        });
  }

  @Override
  public long export(ScanOrder order, EntryConsumer action) throws IOException {
    return use(lookup -> lookup.export(order, action));
  }

  @Override
  public List<Path> files() {
    return current().lookup.files();
  }

  @Override
  public void snapshot(Path target) throws IOException {
    use(
        lookup -> {
          lookup.snapshot(target);
          return lookup;
        });
  }

  @Override
  public IndexStats stats() {
    return use(LongLookup::stats);
  }

  /** Starts a scan that keeps its index until its end. */
  @Override
  public Scan scan(ScanOrder order) {
    Loaded now = acquire();
    try {
      Scan scan = now.lookup.scan(order);
      boolean[] going = {true};
      return out -> {
        if (going[0] && !scan.fill(out)) {
          going[0] = false;
          now.release();
        }
        return going[0];
      };
    } catch (RuntimeException | Error e) {
      now.release();
      throw e;
    }
  }

  @Override
  public long size() {
    return ask(LongLookup::size);
  }

  @Override
  public long capacity() {
    return ask(LongLookup::capacity);
  }

  @Override
  public long bytes() {
    return ask(LongLookup::bytes);
  }

  @Override
  public long digest() {
    return ask(LongLookup::digest);
  }

  @Override
  public IndexMetrics metrics() {
    return ask(LongLookup::metrics);
  }

  @Override
  public long committedPosition() {
    return ask(LongLookup::committedPosition);
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public long missingValue() {
    checkOpen();
    return missingValue;
  }

  @Override
  public String toString() {
    return describe();
  }

  @Override
  public void checkOpen() {
    current();
  }

  @Override
  public synchronized void close() {
    Loaded last = current;
    current = null;
    if (last != null) {
      last.lookup.close();
    }
  }
}
