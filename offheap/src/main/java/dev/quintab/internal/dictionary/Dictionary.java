package dev.quintab.internal.dictionary;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.KeyDictionary;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Spares;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Path;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The API over a log and its table. A call first copies its keys into a batch, so that no code of
 * the user's runs later. It then reads under a pin, or writes under the monitor of its backing.
 */
public final class Dictionary implements KeyDictionary {
  private static final Spares<KeyBatch> BATCHES = new Spares<>(KeyBatch::new);

  final CurrentView current;
  final Backing backing;
  private final @Nullable LogWriter writer;
  private final boolean concurrent;
  private final Tables tables;
  private final KeyHash hash;

  /** A read of the keys below a mark. */
  private interface Read {
    long on(View view, long mark, KeyBatch keys) throws IOException;
  }

  Dictionary(
      CurrentView current,
      Backing backing,
      @Nullable LogWriter writer,
      Settings settings,
      Tables tables) {
    this.current = current;
    this.backing = backing;
    this.writer = writer;
    this.tables = tables;
    concurrent = settings.concurrent;
    hash = current.get().hash();
  }

  public static Dictionary of(KeyDictionary dictionary) {
    if (Objects.requireNonNull(dictionary, "source") instanceof Dictionary own) {
      return own;
    }
    throw new IllegalArgumentException(
        "not a Quintab dictionary: " + dictionary.getClass().getName());
  }

  private long tryRead(Read read, KeyBatch keys) throws IOException {
    while (true) {
      View view = null;
      int count = keys.count;
      Pin pin = current.pins.enter();
      try {
        view = current.get();
        long mark = view.mark();
        if (!view.isBehind(mark)) {
          return read.on(view, mark, keys);
        }
      } catch (UncheckedIOException e) {
        // A new writer may have just replaced the table that this read was following.
        if (view == null || !view.isOutdated()) {
          throw e;
        }
        keys.count = count;
      } finally {
        VarHandle.acquireFence();
        pin.ticket++;
        Reference.reachabilityFence(this);
      }
      follow(view);
    }
  }

  @SuppressWarnings("ReferenceEquality") // Each view is set once.
  private void follow(View behind) throws IOException {
    if (writer == null) {
      synchronized (backing) {
        backing.follow();
      }
    } else if (current.get() == behind) {
      // A writer sets its next view before its header asks for one.
      throw Errors.overwritten(behind.log().image.name());
    }
  }

  private long read(Read read, KeyBatch keys) {
    try {
      return tryRead(read, keys);
    } catch (IOException e) {
      throw Errors.unchecked(e);
    }
  }

  /** Does a read that has no use for keys. */
  private long tryRead(Read read) throws IOException {
    KeyBatch unused = BATCHES.borrow();
    long result = tryRead(read, unused);
    BATCHES.giveBack(unused);
    return result;
  }

  private long read(Read read) {
    try {
      return tryRead(read);
    } catch (IOException e) {
      throw Errors.unchecked(e);
    }
  }

  @Override
  public long find(byte[] bytes, int offset, int length) {
    return findOne(BATCHES.borrow().clear().add(bytes, offset, length));
  }

  @Override
  public long find(CharSequence key) {
    return findOne(BATCHES.borrow().clear().add(key));
  }

  @Override
  public long find(UUID key) {
    return findOne(BATCHES.borrow().clear().add(key));
  }

  private long findOne(KeyBatch key) {
    key.hashes[0] = hash.of(key, 0);
    long id = Math.max(-1, read(Dictionary::search, key));
    BATCHES.giveBack(key);
    return id;
  }

  private static long search(View view, long mark, KeyBatch key) {
    return view.search(key, 0, KeyLog.countOf(mark));
  }

  @Override
  public long intern(byte[] bytes, int offset, int length) {
    return internOne(BATCHES.borrow().clear().add(bytes, offset, length));
  }

  @Override
  public long intern(CharSequence key) {
    return internOne(BATCHES.borrow().clear().add(key));
  }

  @Override
  public long intern(UUID key) {
    return internOne(BATCHES.borrow().clear().add(key));
  }

  private long internOne(KeyBatch key) {
    LogWriter own = writable();
    key.hashes[0] = hash.of(key, 0);
    long id = concurrent ? read(Dictionary::search, key) : -1;
    if (id < 0) {
      synchronized (backing) {
        id = own.intern(key, 0);
      }
    }
    BATCHES.giveBack(key);
    return id;
  }

  private LogWriter writable() {
    current.get();
    if (writer == null) {
      throw new UnsupportedOperationException("the dictionary is read only");
    }
    return writer;
  }

  @Override
  public int findAll(byte[][] keys, int offset, int length, long[] ids) {
    return findEach(keys, offset, length, ids);
  }

  @Override
  public int findAll(CharSequence[] keys, int offset, int length, long[] ids) {
    return findEach(keys, offset, length, ids);
  }

  @Override
  public int findAll(UUID[] keys, int offset, int length, long[] ids) {
    return findEach(keys, offset, length, ids);
  }

  private int findEach(Object[] keys, int offset, int length, long[] ids) {
    KeyBatch batch = startBatches(keys, offset, length, ids);
    int found = 0;
    for (int at = offset; at < offset + length; at += batch.count) {
      batch.fill(keys, at, offset + length);
      read(Dictionary::searchAll, batch);
      for (int i = 0; i < batch.count; i++) {
        ids[at + i] = Math.max(-1, batch.ids[i]);
        found += batch.ids[i] >= 0 ? 1 : 0;
      }
    }
    BATCHES.giveBack(batch);
    return found;
  }

  private static long searchAll(View view, long mark, KeyBatch keys) {
    view.searchAll(keys, KeyLog.countOf(mark));
    return 0;
  }

  private KeyBatch startBatches(Object[] keys, int offset, int length, long[] ids) {
    current.get();
    Objects.checkFromIndexSize(offset, length, keys.length);
    Objects.checkFromIndexSize(offset, length, ids.length);
    return BATCHES.borrow();
  }

  @Override
  public int internAll(byte[][] keys, int offset, int length, long[] ids) {
    return internEach(keys, offset, length, ids);
  }

  @Override
  public int internAll(CharSequence[] keys, int offset, int length, long[] ids) {
    return internEach(keys, offset, length, ids);
  }

  @Override
  public int internAll(UUID[] keys, int offset, int length, long[] ids) {
    return internEach(keys, offset, length, ids);
  }

  private int internEach(Object[] keys, int offset, int length, long[] ids) {
    LogWriter own = writable();
    KeyBatch batch = startBatches(keys, offset, length, ids);
    // No key can be removed, so one that is refused must be found before any is stored.
    batch.check(keys, offset, offset + length);
    int added = 0;
    for (int at = offset; at < offset + length; at += batch.count) {
      batch.fill(keys, at, offset + length);
      synchronized (backing) {
        added += own.internAll(batch);
      }
      System.arraycopy(batch.ids, 0, ids, at, batch.count);
    }
    BATCHES.giveBack(batch);
    return added;
  }

  @Override
  public byte[] key(long id) {
    KeyBatch key = BATCHES.borrow().clear();
    key.ids[0] = id;
    read(Dictionary::load, key);
    byte[] bytes = key.copy(0);
    BATCHES.giveBack(key);
    return bytes;
  }

  private static long load(View view, long mark, KeyBatch key) {
    long id = key.ids[0];
    if (id < 0 || id >= KeyLog.countOf(mark)) {
      throw new NoSuchElementException(
          "no key has this id: id=" + id + " size=" + KeyLog.countOf(mark));
    }
    view.load(id, key);
    return id;
  }

  @Override
  public String text(long id) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(key(id))).toString();
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("the key is not text in UTF-8: id=" + id, e);
    }
  }

  @Override
  public UUID uuid(long id) {
    ByteBuffer key = ByteBuffer.wrap(key(id));
    if (key.capacity() != KeyBatch.UUID_LENGTH) {
      throw new IllegalArgumentException(
          "the key is no UUID, which has 16 bytes: id=" + id + " length=" + key.capacity());
    }
    return new UUID(key.getLong(), key.getLong());
  }

  @Override
  public long size() {
    return read((view, mark, unused) -> KeyLog.countOf(mark));
  }

  @Override
  public long bytes() {
    return read((view, mark, unused) -> view.log().image.length() + view.table().bytes());
  }

  @Override
  public void sync() throws IOException {
    tryRead(
        (view, mark, unused) -> {
          backing.sync(view.log(), mark);
          return mark;
        });
  }

  @Override
  public void snapshot(Path target) throws IOException {
    current.get();
    try (StagedFile staged = StagedFile.replacing(target, backing.files())) {
      saveTo(staged);
      staged.replace();
    }
  }

  /** Fills a staged file, and puts a table beside its target. */
  public void saveTo(StagedFile staged) throws IOException {
    tryRead(
        (view, mark, unused) -> {
          LogFiles.save(view.log(), hash, mark, staged, tables);
          return mark;
        });
  }

  @Override
  public void close() {
    synchronized (backing) {
      if (current.isOpen()) {
        try {
          backing.close();
        } catch (IOException e) {
          throw Errors.unchecked(e);
        } finally {
          current.close();
        }
      }
    }
  }

  @Override
  public String toString() {
    try {
      return "KeyDictionary[size=" + size() + "]";
    } catch (IllegalStateException | UncheckedIOException e) {
      return "KeyDictionary[" + e.getMessage() + "]";
    }
  }
}
