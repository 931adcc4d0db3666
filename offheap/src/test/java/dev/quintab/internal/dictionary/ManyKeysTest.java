package dev.quintab.internal.dictionary;

import static java.nio.channels.FileChannel.MapMode.READ_WRITE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.quintab.KeyDictionary;
import dev.quintab.Quintab;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.open.Indexes;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Fills a dictionary with up to 2^32 keys, each the four bytes of its own id. */
class ManyKeysTest {
  private static final long KEYS = Long.getLong("manyKeys", 300_000);
  private static final int BATCH = 1000;

  @TempDir Path folder;

  @Test
  void aFileGrowsFromEmpty() throws IOException {
    Path file = folder.resolve("keys.qtab");
    try (KeyDictionary dictionary = Quintab.builder().openOrCreateDictionary(file);
        KeyDictionary follower = Quintab.builder().openDictionaryReadOnly(file)) {
      fill(dictionary);
      check(follower);
    }
    try (KeyDictionary reopened = Quintab.builder().openOrCreateDictionary(file)) {
      check(reopened);
    }
  }

  /** Only the table takes memory, so that a machine of 23 GB can pass 2^31 keys. */
  @Test
  void aTableInMemoryLeadsToEveryKey() {
    Settings settings = new Settings();
    settings.expectedEntries = KEYS * 86 / 100;
    // The table asks for its group first, and the log second.
    Iterator<Allocator> groups = List.<Allocator>of(NativeAllocator.INSTANCE, this::map).iterator();
    Allocator logOnDisk =
        new Allocator() {
          @Override
          public Block allocate(long bytes) {
            return NativeAllocator.INSTANCE.allocate(bytes);
          }

          @Override
          public Allocator forOneGroup() {
            return groups.next();
          }
        };
    try (KeyDictionary dictionary = MemoryLog.build(settings, logOnDisk, Indexes.TABLES)) {
      fill(dictionary);
      check(dictionary);
    }
  }

  private Block map(long bytes) {
    try (FileChannel file = FileChannel.open(Files.createTempFile(folder, "", ""), READ, WRITE)) {
      ByteBuffer mapped = file.map(READ_WRITE, 0, bytes);
      return new Block(Span.of(mapped), () -> Reference.reachabilityFence(mapped));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void fill(KeyDictionary dictionary) {
    long[] ids = new long[BATCH];
    for (long first = 0; first < KEYS; first += BATCH) {
      int count = (int) Math.min(BATCH, KEYS - first);
      assertEquals(count, dictionary.internAll(keysFrom(first), 0, count, ids));
      assertEquals(first + count - 1, ids[count - 1]);
    }
  }

  private static void check(KeyDictionary dictionary) {
    assertEquals(KEYS, dictionary.size());
    long[] ids = new long[BATCH];
    for (long first = 0; first <= KEYS; first += BATCH) {
      dictionary.findAll(keysFrom(first), 0, BATCH, ids);
      for (int i = 0; i < BATCH; i++) {
        assertEquals(first + i < KEYS ? first + i : -1, ids[i]);
      }
    }
    assertArrayEquals(key(KEYS - 1), dictionary.key(KEYS - 1));
  }

  private static byte[][] keysFrom(long first) {
    byte[][] keys = new byte[BATCH][];
    Arrays.setAll(keys, i -> key(first + i));
    return keys;
  }

  private static byte[] key(long id) {
    return ByteBuffer.allocate(Integer.BYTES).putInt((int) id).array();
  }
}
