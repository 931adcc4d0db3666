package dev.quintab.internal.open;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexMetrics;
import dev.quintab.IndexStats;
import dev.quintab.LongCursor;
import dev.quintab.LongLookup;
import dev.quintab.ReloadingLookup;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.lifetime.Waits;
import dev.quintab.internal.lookup.AbstractLookup;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.settings.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Passes each call on to the index that it loaded last. A call on one key takes no count: if its
 * index is closed under it, it asks the next.
 */
public final class Reloader extends AbstractLookup implements ReloadingLookup {
  private static final long BATCH_WAIT_NANOS = 100_000;

  private final Path path;
  private final Settings settings;

  /** Null once closed. */
  private volatile @Nullable Loaded current;

  private interface Use<T, X extends Exception> {
    T of(AbstractLookup lookup) throws X;
  }

  private Reloader(Path path, Settings settings, Loaded first) {
    super(first.lookup.missingValue());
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
    while (old.batches.get() > 0) {
      Waits.pause(BATCH_WAIT_NANOS);
    }
    old.release();
    return true;
  }

  private Loaded current() {
    Loaded now = current;
    if (now == null) {
      throw closed();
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

  private <T> T ask(Function<LongLookup, T> question) {
    while (true) {
      Loaded now = current();
      try {
        return question.apply(now.lookup);
      } catch (IllegalStateException e) {
        requireReplaced(now, e);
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
      now.batches.incrementAndGet();
      try {
        if (now == current) {
          return now.lookup.lookUpAll(keys, offset, length, values, found);
        }
      } finally {
        now.batches.decrementAndGet();
      }
    }
  }

  @Override
  protected int lookUp(Batch batch, long[] values, int start) {
    return batch.deferAll();
  }

  @Override
  public void forEach(Order order, EntryConsumer action) {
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
  public void export(Order order, EntryConsumer action) throws IOException {
    use(
        lookup -> {
          lookup.export(order, action);
          return lookup;
        });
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

  @Override
  public LongCursor cursor() {
    Loaded now = acquire();
    try {
      return new Cursor(now);
    } catch (RuntimeException | Error e) {
      now.release();
      throw e;
    }
  }

  /** It keeps its index until its end. */
  private final class Cursor implements LongCursor {
    private final LongCursor cursor;
    private @Nullable Loaded held;

    Cursor(Loaded held) {
      this.cursor = held.lookup.cursor();
      this.held = held;
    }

    @Override
    public boolean next() {
      if (held != null && (current == null || !cursor.next())) {
        held.release();
        held = null;
      }
      checkOpen();
      return held != null;
    }

    private LongCursor onEntry() {
      checkOpen();
      checkOnEntry(held != null);
      return cursor;
    }

    @Override
    public long key() {
      return onEntry().key();
    }

    @Override
    public long value() {
      return onEntry().value();
    }

    @Override
    public void setValue(long value) {
      writable();
    }

    @Override
    public void remove() {
      writable();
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
  public boolean isConcurrent() {
    return true;
  }

  @Override
  protected boolean isStored() {
    return true;
  }

  @Override
  protected void checkOpen() {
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
