package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.withBindMount;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.open.Salvage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A reader of a file follows its own index, or throws. */
class FollowingTest {
  @TempDir Path folder;

  private Path file;

  @BeforeEach
  void name() {
    file = folder.resolve("f.qtab");
  }

  private static void assertEveryReadFails(LongLookup reader, String cause) {
    for (Executable read :
        List.<Executable>of(
            () -> reader.get(1),
            reader::size,
            () -> reader.keys().count(),
            reader::stats,
            () -> reader.getAll(new long[] {1}, 0, 1, new long[1]),
            () -> reader.containsKey(1))) {
      assertFails(UncheckedIOException.class, cause, read);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"snapshot", "frozen", "created", "backup", "version 1"})
  void anotherIndexAtThePathIsNotFollowed(String kind) throws IOException {
    Quintab.Builder builder = seeded(Probing.BLOCKED);
    if (kind.equals("version 1")) {
      Support.emptyOfVersion(1, builder, file);
    }
    fill(builder.openOrCreate(file), 5).close();
    Path backup = Files.copy(file, folder.resolve("backup"));
    try (LongLookup reader = builder.openReadOnly(file);
        LongIndex other = fill(builder.build(), 2)) {
      fill(builder.open(file), 1000).close();
      switch (kind) {
        case "frozen" -> builder.freeze(other, file);
        case "backup" -> Files.move(backup, file, java.nio.file.StandardCopyOption.ATOMIC_MOVE);
        case "created" -> {
          Files.delete(file);
          fill(builder.create(file), 2).close();
        }
        default -> other.snapshot(file);
      }
      assertEveryReadFails(reader, "another index");
    }
  }

  @Test
  void aReaderOfAVersion1FileFollowsItThroughSeveralGrowths() throws IOException {
    Support.emptyOfVersion(1, Quintab.builder(), file);
    try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
      fill(Quintab.builder().open(file), 1000).close();
      assertEquals(filled(1000), contents(reader));
    }
  }

  @Test
  void aHardLinkThatARebuildLeftBehindIsRefusedButCanBeRecovered() throws IOException {
    try (FileIndex index = fill(Quintab.builder().create(file), 5)) {
      Path link = Files.createLink(folder.resolve("link"), file);
      try (LongLookup reader = Quintab.builder().openReadOnly(link)) {
        assertEquals(contents(fill(index, 12 * 12)), contents(reader));
        index.removeIf((key, value) -> key >= 12);
        index.trim();
        assertEveryReadFails(reader, "rebuilt in a new file");
      }
      assertFails(IOException.class, "rebuilt in", () -> Quintab.builder().openReadOnly(link));
      assertFails(IOException.class, "rebuilt in", () -> Quintab.builder().open(link));
      Salvage.recover(link, folder.resolve("old"));
      assertEquals(filled(12), contents(folder.resolve("old")));
    }
  }

  public static final class Mounted {
    private Mounted() {}

    public static void main(String[] args) throws IOException {
      try (LongLookup reader = Quintab.builder().openReadOnly(Path.of(args[1]));
          java.io.RandomAccessFile old = new java.io.RandomAccessFile(args[1], "rw")) {
        try (FileIndex index = fill(Quintab.builder().open(Path.of(args[0])), 1000)) {
          assertEquals(filled(1000), contents(reader));
          index.trim();
        }
        assertEveryReadFails(reader, "rebuilt in a new file");
        // As a writer leaves it that is killed just after its rename.
        old.seek(304);
        old.write(1);
        assertFails(UncheckedIOException.class, "rebuilt in a new file", () -> reader.get(1));
        System.out.println("refused");
      }
    }
  }

  @Test
  void aMountOfTheSingleFileFollowsGrowthAndIsRefusedAfterARebuild() throws Exception {
    fill(Quintab.builder().create(file), 5).close();
    Path mount = Files.createFile(folder.resolve("mount"));
    assertEquals(
        "refused", output(withBindMount(java(List.of(), Mounted.class, file, mount), file, mount)));
  }

  /** One thread is held as it opens the new file. */
  @Test
  void whileOneThreadFollowsNoOtherReadsTheOldFile() throws Exception {
    try (FileIndex index = fill(Quintab.builder().create(file), 5);
        LongLookup reader = Quintab.builder().openReadOnly(file)) {
      fill(index, 1000).trim();
      index.put(1, 77);
      FutureTask<Long> first;
      FutureTask<Long> second;
      synchronized (Support.OPENING) {
        first = Support.startUntilBlocked(() -> reader.get(1));
        second = Support.startUntilBlocked(() -> reader.get(1));
      }
      assertEquals(77, first.get());
      assertEquals(77, second.get());
    }
  }

  @Test
  void aSnapshotAimedAtAnOpenFileIsRefusedBeforeItTakesTheNameThatARebuildNeeds()
      throws IOException {
    try (FileIndex index = Quintab.builder().create(file)) {
      assertThrows(IndexLockedException.class, () -> StagedFile.replacing(file, List.of()));
      assertEquals(filled(100), contents(fill(index, 100)));
    }
  }

  /** A reader in another container finds no owner, and takes a clear under way for a dead one's. */
  @Test
  void aReaderThatHasReplayedTheJournalOfAWriterThatItCannotSeeFollowsIt() throws IOException {
    fill(Quintab.builder().expectedEntries(2000).create(file), 50).close();
    List<LongLookup> readers = new ArrayList<>();
    try (FileIndex index = Quintab.builder().open(file)) {
      index.put(60, 60);
      Image image = OpenFile.read(file, open -> open.map("f", true));
      image.header().slice(Header.OWNER_OFFSET, 2 * Long.BYTES).zero();
      image.free();
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            if (kind == DiskEvents.Kind.FORCE) {
              readers.add(Quintab.builder().openReadOnly(file));
            }
          });
      try {
        index.clear();
      } finally {
        DiskEvents.observe(null);
      }
      index.put(1000, 1);
      try (LongLookup reader = readers.get(0)) {
        assertEquals(Map.of(1000L, 1L), contents(reader));
      }
    }
  }
}
