package dev.quintab;

import static dev.quintab.DictionaryTest.check;
import static dev.quintab.DictionaryTest.fill;
import static dev.quintab.DictionaryTest.key;
import static dev.quintab.Support.assertFails;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Kills, power losses, full disks and damage. {@code -Dkills} and {@code -Ddamages} make long runs.
 */
class DictionaryFailureTest {
  @TempDir Path folder;
  private final SplittableRandom random = new SplittableRandom(1);
  private long returned;
  private long synced;

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
    DiskEvents.observe(null);
  }

  /** Opens what is left as a reader and as a writer, and goes on with other keys. */
  private void checkRemains(Map<String, byte[]> files, long least, long most) throws IOException {
    Path remains = Files.createTempDirectory(folder, "remains");
    for (Map.Entry<String, byte[]> file : files.entrySet()) {
      Files.write(remains.resolve(file.getKey()), file.getValue());
    }
    Path file = remains.resolve("d");
    assertTrue(Quintab.verify(file).isWhole());
    try (KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(file)) {
      long size = reader.size();
      assertTrue(size >= least && size <= most, least + " <= " + size + " <= " + most);
      check(reader, size);
      try (KeyDictionary writer = Quintab.builder().openOrCreateDictionary(file)) {
        assertEquals(size, writer.size());
        // The first has the length of a block's first key, and the second has not.
        for (String other : List.of("0123456789", "x", key(size))) {
          long id = writer.intern(other);
          assertEquals(
              List.of(id + 1, id, other),
              List.of(writer.size(), reader.find(other), reader.text(id)));
        }
      }
    }
    assertTrue(Quintab.verify(file).isWhole());
  }

  private Map<String, byte[]> filesIn(Path live) {
    Map<String, byte[]> files = new HashMap<>();
    try {
      for (String name : Support.names(live)) {
        files.put(name, Files.readAllBytes(live.resolve(name)));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return files;
  }

  private record Remains(Map<String, byte[]> files, long least, long most) {}

  /** The keys start a block and an extent, and start an array of ends. */
  @Tag("slow")
  @ParameterizedTest
  @ValueSource(ints = {0, 1023, 2387})
  void aKillAfterAnyStoreKeepsEveryIdThatWasReturned(int start) throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    List<Remains> kills = new ArrayList<>();
    try (KeyDictionary dictionary =
        Quintab.builder().seed(1).openOrCreateDictionary(live.resolve("d"))) {
      fill(dictionary, start);
      Stores.observe(() -> kills.add(new Remains(filesIn(live), returned, returned + 1)));
      for (returned = start; returned < start + 3; returned++) {
        assertEquals(returned, dictionary.intern(key(returned)));
      }
      Stores.observe(null);
    }
    assertTrue(kills.size() > 15, "kills=" + kills.size());
    for (Remains kill : kills) {
      checkRemains(kill.files, kill.least, kill.most);
    }
  }

  @Tag("slow")
  @Test
  void aPowerLossAtAnyPointKeepsEverySyncedId() throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    Quintab.builder().seed(1).openOrCreateDictionary(live.resolve("d")).close();
    List<Remains> cuts = new ArrayList<>();
    SimulatedDisk[] disk = new SimulatedDisk[1];
    Runnable cut = () -> cuts.add(new Remains(disk[0].cut(random), synced, returned + 1));
    try (SimulatedDisk watched = new SimulatedDisk(live, cut)) {
      disk[0] = watched;
      for (int session = 0; session < 3; session++) {
        try (KeyDictionary dictionary =
            Quintab.builder().openOrCreateDictionary(live.resolve("d"))) {
          for (int round = 0; round < 30; round++) {
            for (long end = returned + random.nextInt(100); returned < end; returned++) {
              assertEquals(returned, dictionary.intern(key(returned)));
            }
            watched.sample();
            cut.run();
            if (random.nextInt(3) == 0) {
              dictionary.sync();
              synced = returned;
              cut.run();
            }
          }
        }
        synced = returned;
        cut.run();
      }
    }
    assertTrue(cuts.size() > 200, "cuts=" + cuts.size());
    for (Remains remains : cuts) {
      checkRemains(remains.files, remains.least, remains.most);
    }
  }

  public static final class Writer {
    private Writer() {}

    public static void main(String[] args) throws IOException {
      ByteBuffer progress = KillTest.progress(Path.of(args[0]));
      System.out.println();
      KeyDictionary dictionary = Quintab.builder().openOrCreateDictionary(Path.of(args[0]));
      while (true) {
        long id = dictionary.intern(key(dictionary.size()));
        VarHandle.fullFence();
        progress.putLong(0, id + 1);
      }
    }
  }

  @Tag("slow")
  @Test
  void aKilledProcessLosesNoIdAndItsReaderGoesOn() throws Exception {
    for (int series = 0; series < Integer.getInteger("kills", 12) / 6; series++) {
      Path file = folder.resolve("d" + series);
      Quintab.builder().openOrCreateDictionary(file).close();
      ByteBuffer progress = KillTest.progress(file);
      try (KeyDictionary follower = Quintab.builder().openDictionaryReadOnly(file)) {
        for (int kill = 0; kill < 6; kill++) {
          Process writer =
              Support.java(List.of("-XX:TieredStopAtLevel=1"), Writer.class, file)
                  .redirectError(ProcessBuilder.Redirect.INHERIT)
                  .start();
          try {
            assertNotEquals(-1, writer.getInputStream().read());
            // One kill in three comes at any time from the start of the open.
            long target = kill % 3 == 2 ? 0 : progress.getLong(0) + random.nextInt(20_000);
            long deadline = System.nanoTime() + random.nextLong(target == 0 ? 500_000_000 : 1);
            for (long seen;
                (seen = progress.getLong(0)) < target || System.nanoTime() < deadline; ) {
              VarHandle.fullFence();
              assertTrue(seen == 0 || follower.find(key(seen - 1)) == seen - 1);
              assertTrue(writer.isAlive());
            }
          } finally {
            writer.destroyForcibly().waitFor();
          }
          long size = follower.size();
          assertTrue(size >= progress.getLong(0));
          check(follower, size);
          try (KeyDictionary fresh = Quintab.builder().openDictionaryReadOnly(file)) {
            check(fresh, size);
          }
        }
      }
    }
  }

  @Tag("slow")
  @Test
  void aFullDiskRefusesNewKeysAlone() throws IOException {
    FullDisk disk = new FullDisk();
    Path file = folder.resolve("d");
    try (KeyDictionary dictionary = Quintab.builder().openOrCreateDictionary(file)) {
      for (int round = 0; round < 6; round++) {
        disk.freeBlocks = 37L * round;
        assertFails(UncheckedIOException.class, "No space", () -> fill(dictionary, 100_000));
        check(dictionary, dictionary.size());
        disk.freeBlocks = 1 << 20;
        fill(dictionary, dictionary.size() + 1000);
      }
      returned = dictionary.size();
    }
    checkRemains(filesIn(folder), returned, returned);
  }

  @Test
  void afterASyncHasFailedNoLaterOneSucceeds() throws IOException {
    KeyDictionary dictionary = Quintab.builder().openOrCreateDictionary(folder.resolve("d"));
    fill(dictionary, 5);
    DiskEvents.observe(
        (kind, identity, from, to) -> {
          throw new IOException("I/O error");
        });
    assertThrows(IOException.class, dictionary::sync);
    DiskEvents.observe(null);
    assertFails(IOException.class, "earlier sync", dictionary::sync);
    assertFails(UncheckedIOException.class, "earlier sync", dictionary::close);
  }

  /** Returns whether every answer came, and fails on a wrong one. */
  private static boolean answersAll(Path file, int count, boolean writes) throws IOException {
    boolean all = true;
    Quintab.Builder builder = Quintab.builder();
    try (KeyDictionary dictionary =
        writes ? builder.openOrCreateDictionary(file) : builder.openDictionaryReadOnly(file)) {
      assertEquals(count, dictionary.size());
      long[] found = new long[1];
      for (int id = 0; id < count; id++) {
        for (int call = 0; call < 3; call++) {
          try {
            switch (call) {
              case 0 ->
                  assertEquals(id, writes ? dictionary.intern(key(id)) : dictionary.find(key(id)));
              case 1 -> assertEquals(key(id), dictionary.text(id));
              default -> {
                dictionary.findAll(new String[] {key(id)}, 0, 1, found);
                assertEquals(id, found[0]);
              }
            }
          } catch (UncheckedIOException e) {
            assertTrue(e.getCause() instanceof DamagedIndexException, e.toString());
            all = false;
          }
        }
      }
      return all;
    } catch (DamagedIndexException refused) {
      return false;
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(strings = {"header", "directory", "bit", "page", "cut", "table"})
  void damageGivesAnErrorAndNeverAWrongId(String kind) throws IOException {
    int count = 2500;
    Path whole = folder.resolve("whole");
    try (KeyDictionary dictionary = Quintab.builder().seed(1).buildDictionary()) {
      fill(dictionary, count);
      dictionary.snapshot(whole);
    }
    int noticed = 0;
    for (int round = 0; round < Integer.getInteger("damages", 6); round++) {
      Path file = folder.resolve("d" + round);
      Files.copy(whole, file);
      Files.copy(IndexPaths.keyTable(whole), IndexPaths.keyTable(file));
      Path victim = kind.equals("table") ? IndexPaths.keyTable(file) : file;
      byte[] bytes = Files.readAllBytes(victim);
      int at =
          kind.equals("header")
              ? random.nextInt(272)
              : 4096 + random.nextInt(kind.equals("directory") ? 16 : bytes.length - 4096);
      switch (kind) {
        case "page" ->
            Arrays.fill(
                bytes,
                at & -4096,
                Math.min(bytes.length, (at & -4096) + 4096),
                (byte) random.nextInt(-1, 1));
        case "cut" -> bytes = Arrays.copyOf(bytes, at);
        default -> bytes[at] ^= (byte) (1 << random.nextInt(8));
      }
      Files.write(victim, bytes);
      if (!answersAll(file, count, false)) {
        noticed++;
        assertFalse(Quintab.verify(file).isWhole(), "at=" + at);
      }
      Path saved = folder.resolve("saved" + round);
      IndexReport report = Quintab.recover(file, saved);
      try (KeyDictionary recovered = Quintab.builder().openDictionaryReadOnly(saved)) {
        long kept = LongStream.range(0, count).filter(id -> recovered.find(key(id)) == id).count();
        assertEquals(
            List.of((long) count, kept == count),
            List.of(recovered.size(), report.isWhole()),
            "at=" + at);
        assertEquals(
            kept, LongStream.range(0, count).filter(id -> recovered.key(id)[0] != -1).count());
      }
      answersAll(file, count, true);
    }
    assertTrue(noticed > 0);
  }

  @Test
  void aReaderThatWasIdleThroughAKillAnswersWhileTheTableIsMadeAgain() throws IOException {
    Path file = folder.resolve("d");
    KeyDictionary first = Quintab.builder().openOrCreateDictionary(file);
    try (KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(file)) {
      fill(first, 30_000);
      first.close();
      Files.write(IndexPaths.keyTable(folder.resolve("next")), new byte[0]);
      Files.move(
          IndexPaths.keyTable(folder.resolve("next")),
          IndexPaths.keyTable(file),
          StandardCopyOption.ATOMIC_MOVE);
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            DiskEvents.observe(null);
            returned = reader.find(key(29_999));
          });
      Quintab.builder().openOrCreateDictionary(file).close();
      assertEquals(29_999, returned);
    }
  }

  @Test
  void aRefusedCreationLeavesTheTableOfALiveWriter() throws IOException {
    Path file = folder.resolve("d");
    KeyDictionary writer = Quintab.builder().openOrCreateDictionary(file);
    Files.move(file, folder.resolve("old"));
    assertThrows(IndexLockedException.class, () -> Quintab.builder().openOrCreateDictionary(file));
    assertEquals(List.of("d.quintab-table", "old"), Support.names(folder));
    assertFails(UncheckedIOException.class, "moved", writer::close);
  }

  /** Neither a refused open nor a refused snapshot may take the table that recovery needs. */
  @ParameterizedTest
  @CsvSource({"3000,1500", "0,2999"})
  void afterAKillOneChangedByteCostsOneKey(int syncedCount, int damaged) throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    Path file = folder.resolve("d");
    try (KeyDictionary dictionary = Quintab.builder().openOrCreateDictionary(live.resolve("d"))) {
      fill(dictionary, syncedCount);
      dictionary.sync();
      fill(dictionary, 3000);
      for (Map.Entry<String, byte[]> each : filesIn(live).entrySet()) {
        String bytes = new String(each.getValue(), StandardCharsets.ISO_8859_1);
        String digits = key(damaged).substring(0, 10);
        Files.writeString(
            folder.resolve(each.getKey()),
            bytes.replace(digits, "9" + digits.substring(1)),
            StandardCharsets.ISO_8859_1);
      }
    }
    if (damaged < syncedCount) {
      assertThrows(
          DamagedIndexException.class, () -> Quintab.builder().openOrCreateDictionary(file));
    }
    IndexReport report = Quintab.recover(file, folder.resolve("saved"));
    assertEquals(3000, report.entries());
    assertTrue(report.messages().get(0).startsWith("lost keys: 1, the first with id " + damaged));
  }

  @Test
  void oneChangedByteCostsOneKey() throws IOException {
    Path file = folder.resolve("d");
    try (KeyDictionary dictionary = Quintab.builder().openOrCreateDictionary(file)) {
      fill(dictionary, 3000);
    }
    String bytes = Files.readString(file, StandardCharsets.ISO_8859_1);
    Files.writeString(file, bytes.replace(key(1500), key(1501)), StandardCharsets.ISO_8859_1);
    assertFails(
        DamagedIndexException.class,
        "ids 1024 to 2047",
        () -> Quintab.builder().verifyOnOpen(true).openDictionaryReadOnly(file));
    try (KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(file)) {
      assertThrows(DamagedIndexException.class, () -> reader.snapshot(folder.resolve("copy")));
      assertThrows(DamagedIndexException.class, () -> reader.snapshot(file));
    }
    assertEquals(List.of("d", "d.quintab-table"), Support.names(folder));
    assertTrue(
        Quintab.recover(file, folder.resolve("saved"))
            .messages()
            .get(0)
            .startsWith("lost keys: 1, the first with id 1500"));
  }
}
