package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.ref.Reference;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import net.openhft.chronicle.bytes.Bytes;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.bytes.MappedBytes;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Indexes in Agrona buffers and Chronicle Bytes stores. */
class CallerMemoryTest {
  private static final Quintab.Builder DEFAULTS = Quintab.builder();

  @TempDir Path folder;

  private static UnsafeBuffer map(Path file, long offset, long length) throws IOException {
    try (RandomAccessFile open = new RandomAccessFile(file.toFile(), "rw")) {
      return new UnsafeBuffer(
          open.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, offset + length),
          (int) offset,
          (int) length);
    }
  }

  @Test
  void theBytesAreTheSameEverywhere() throws IOException {
    Quintab.Builder builder = Quintab.builder().seed(1).expectedEntries(3000);
    Path file = folder.resolve("file");
    Path agrona = folder.resolve("agrona");
    Path chronicle = folder.resolve("chronicle");
    long length = AgronaIndexes.requiredBytes(builder, 3000);
    fill(builder.create(file), 2000).close();
    fill(AgronaIndexes.create(builder, map(agrona, 0, length)), 2000).close();
    try (MappedBytes bytes = MappedBytes.singleMappedBytes(chronicle.toFile(), length)) {
      fill(ChronicleIndexes.create(builder, bytes), 2000).close();
    }
    assertArrayEquals(withoutIdentity(file), withoutIdentity(agrona));
    assertArrayEquals(withoutIdentity(file), withoutIdentity(chronicle));
    fill(AgronaIndexes.attach(DEFAULTS, map(chronicle, 0, Files.size(chronicle))), 2100).close();
    try (MappedBytes bytes =
            MappedBytes.singleMappedBytes(chronicle.toFile(), Files.size(chronicle));
        LongLookup reader = ChronicleIndexes.attachReadOnly(DEFAULTS, bytes)) {
      fill(ChronicleIndexes.attach(DEFAULTS, bytes), 2200).close();
      assertEquals(filled(2200), contents(reader));
    }
    fill(DEFAULTS.open(chronicle), 9000).close();
    assertEquals(filled(9000), contents(chronicle));
  }

  /** A file's bytes, but for its random identity and the two checksums that cover that. */
  private static byte[] withoutIdentity(Path file) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    Arrays.fill(bytes, 64, 72, (byte) 0);
    Arrays.fill(bytes, 124, 128, (byte) 0);
    Arrays.fill(bytes, 132, 136, (byte) 0);
    assertEquals(List.of(), SpecReader.failingPages(file));
    // Chronicle rounds the length up to a page.
    Arrays.fill(bytes, 24, 32, (byte) 0);
    return Arrays.copyOf(bytes, Support.endOfSlots(bytes));
  }

  public static final class Attacher {
    private Attacher() {}

    public static void main(String[] args) throws IOException {
      UnsafeBuffer mapped = map(Path.of(args[0]), 192, 20_000);
      UnsafeBuffer byAddress = new UnsafeBuffer(mapped.addressOffset(), mapped.capacity());
      try (LongLookup reader = AgronaIndexes.attachReadOnly(DEFAULTS, byAddress)) {
        System.out.print(reader.get(7));
        AgronaIndexes.attach(DEFAULTS, byAddress).close();
      } catch (IndexLockedException e) {
        System.out.print(" locked");
      }
      Reference.reachabilityFence(mapped);
    }
  }

  @Test
  void aRegionOfALargerFileIsSharedWithAnotherProcess() throws Exception {
    Path file = folder.resolve("shared");
    byte[] canvas = new byte[30_000];
    Arrays.fill(canvas, (byte) 0x55);
    UnsafeBuffer region = map(Files.write(file, canvas), 192, 20_000);
    ProcessBuilder other =
        java(List.of("--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED"), Attacher.class, file);
    try (FileIndex index = fill(AgronaIndexes.create(DEFAULTS, region), 500)) {
      assertEquals("21 locked", output(other));
      assertThrows(IndexLockedException.class, () -> AgronaIndexes.attach(DEFAULTS, region));
      assertEquals(filled(500), contents(index));
    }
    assertEquals("21", output(other));
    byte[] after = Files.readAllBytes(file);
    assertTrue(
        Arrays.equals(canvas, 0, 192, after, 0, 192)
            && Arrays.equals(canvas, 20_192, 30_000, after, 20_192, 30_000));
  }

  @Test
  void unfitBuffersAreRefusedWithTheCause() throws IOException {
    UnsafeBuffer good = Backend.buffer(10_000);
    Map<String, UnsafeBuffer> unfit =
        Map.of(
            "on the heap", new UnsafeBuffer(new byte[10_000]),
            "misaligned", new UnsafeBuffer(good, 8, 9000),
            "too short: length=4160", new UnsafeBuffer(good, 0, 4160),
            "too short for an index", new UnsafeBuffer(good, 0, 64),
            "read only", new UnsafeBuffer(good.byteBuffer().asReadOnlyBuffer()));
    unfit.forEach(
        (cause, buffer) ->
            assertFails(
                IllegalArgumentException.class,
                cause,
                () -> AgronaIndexes.create(DEFAULTS, buffer)));
    assertFails(
        IllegalArgumentException.class,
        "ADAPTIVE",
        () -> AgronaIndexes.create(Quintab.builder().hashing(Hashing.ADAPTIVE), good));
    assertFails(
        DamagedIndexException.class,
        "not a Quintab index",
        () -> AgronaIndexes.attach(DEFAULTS, good));
    AgronaIndexes.create(DEFAULTS, good).close();
    assertFails(
        IllegalArgumentException.class, "already", () -> AgronaIndexes.create(DEFAULTS, good));
    assertFails(
        DamagedIndexException.class,
        "truncated",
        () -> AgronaIndexes.attachReadOnly(DEFAULTS, new UnsafeBuffer(good, 0, 8000)));
  }

  @Test
  void aStoreMayBeReleasedBeforeTheIndexClosesOrReleasedLastAfter() throws IOException {
    Quintab.Builder builder = Quintab.builder();
    BytesStore<?, ?> early = BytesStore.nativeStore(ChronicleIndexes.requiredBytes(builder, 100));
    try (FileIndex index = ChronicleIndexes.create(builder, early)) {
      early.release(net.openhft.chronicle.core.io.ReferenceOwner.INIT);
      assertEquals(filled(100), contents(fill(index, 100)));
    }
    assertEquals(0, early.refCount());
    BytesStore<?, ?> late = BytesStore.nativeStore(ChronicleIndexes.requiredBytes(builder, 100));
    ChronicleIndexes.create(builder, late).close();
    late.releaseLast();
    assertEquals(0, late.refCount());
  }

  @Test
  void unfitStoresAreRefusedWithTheCause() throws IOException {
    Map<String, BytesStore<?, ?>> unfit =
        Map.of(
            "on the heap", BytesStore.wrap(new byte[10_000]),
            "elastic", Bytes.allocateElasticDirect(10_000),
            "in chunks", MappedBytes.mappedBytes(folder.resolve("chunked").toFile(), 1 << 16),
            "too short", BytesStore.nativeStore(4200));
    unfit.forEach(
        (cause, store) -> {
          assertFails(
              IllegalArgumentException.class,
              cause,
              () -> ChronicleIndexes.create(DEFAULTS, store));
          store.releaseLast();
          assertFails(
              IllegalArgumentException.class,
              "released",
              () -> ChronicleIndexes.create(DEFAULTS, store));
        });
  }

  @Test
  void aMappedStorePastTwoGibibytesLivesUntilTheIndexIsClosed() throws IOException {
    Path file = folder.resolve("large");
    long length = Support.sparseTable(Quintab.builder().seed(1), 3L << 26, file);
    MappedBytes bytes = MappedBytes.singleMappedBytes(file.toFile(), length);
    try (FileIndex index = ChronicleIndexes.attach(DEFAULTS, bytes)) {
      bytes.close();
      assertEquals(1, bytes.refCount());
      fill(index, 40);
      assertTrue(LongStream.range(1, 40).anyMatch(key -> Support.home(index, key) * 16 > 1L << 31));
    }
    assertEquals(0, bytes.refCount());
    try (LongLookup lookup = DEFAULTS.openReadOnly(file)) {
      assertEquals(3 * 780, LongStream.range(0, 40).map(lookup::get).sum());
    }
  }

  public static final class Flagless {
    private Flagless() {}

    public static void main(String[] args) {
      Object buffer =
          java.lang.reflect.Proxy.newProxyInstance(
              Flagless.class.getClassLoader(),
              new Class<?>[] {org.agrona.concurrent.AtomicBuffer.class},
              (proxy, method, arguments) -> null);
      System.out.println(
          assertThrows(
                  IllegalStateException.class,
                  () -> AgronaIndexes.create(DEFAULTS, (org.agrona.concurrent.AtomicBuffer) buffer))
              .getMessage());
      System.out.println(
          assertThrows(
                  IllegalStateException.class,
                  () -> Quintab.builder().allocation(Allocation.CHRONICLE_BYTES).build())
              .getMessage());
    }
  }

  @Test
  void aMissingFlagIsNamed() throws Exception {
    String said = output(java(List.of(), Flagless.class));
    assertTrue(said.contains("--add-opens java.base/jdk.internal.misc=ALL-UNNAMED"), said);
    assertTrue(said.contains("--add-exports java.base/sun.nio.ch=ALL-UNNAMED"), said);
  }
}
