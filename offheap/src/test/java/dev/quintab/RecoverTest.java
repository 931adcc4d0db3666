package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code recover} makes of a table with a journal, and when it calls that proved. */
class RecoverTest {
  private static final int PAGE = 4096;
  private static final int SEAL_BIT = 8 * 128;

  @TempDir Path folder;

  private Path file;
  private Path saved;

  @BeforeEach
  void nameFiles() {
    file = folder.resolve("f");
    saved = folder.resolve("saved");
  }

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 31, 32, 63})
  void aChangedSealDoesNotHideThatTheJournalIsAhead(int bit) throws IOException {
    try (FileIndex index = fill(Quintab.builder().expectedEntries(2000).create(file), 500)) {
      index.sync();
      byte[] behind = Files.readAllBytes(file);
      fill(index, 600);
      index.sync();
      Path left = Files.write(Support.afterAKill(file), DamageTest.flipped(behind, SEAL_BIT + bit));
      assertTrue(Quintab.recover(left, saved).isWhole());
      assertEquals(filled(600), contents(saved));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {500, 70_000})
  void noiseInAPageThatNoWriteCameNearCostsOnlyThatPage(int keys) throws IOException {
    fill(seeded(TableKind.LINEAR).expectedEntries(100_000).create(file), keys).close();
    try (FileIndex index = Quintab.builder().open(file)) {
      long added =
          LongStream.iterate(keys, key -> key + 1)
              .filter(key -> Support.home(index, key) < 99)
              .findFirst()
              .orElseThrow();
      index.put(added, 1);
      index.sync();
      Path left = Support.afterAKill(file);
      byte[] bytes = Files.readAllBytes(left);
      byte[] noise = new byte[PAGE];
      new SplittableRandom(1).nextBytes(noise);
      System.arraycopy(noise, 0, bytes, 50 * PAGE, PAGE);
      IndexReport report = Quintab.recover(Files.write(left, bytes), saved);
      Map<Long, Long> found = contents(saved);
      assertTrue(contents(index).entrySet().containsAll(found.entrySet()));
      assertTrue(found.containsKey(added) && found.size() > keys - Math.min(256, keys / 10));
      assertEquals(found.size() == index.size(), report.isWhole());
      assertTrue(report.isWhole() || report.messages().toString().contains("page 50,"));
    }
  }

  @Test
  void aCommitMeanwhileLeavesTheResultUnproved() throws IOException {
    fill(Quintab.builder().create(file), 500).close();
    try (FileIndex index = Quintab.builder().open(file)) {
      Stores.observe(
          () -> {
            if (index.committedPosition() == 0) {
              try (Transaction transaction = index.begin()) {
                transaction.put(1, 1);
                transaction.commit(1);
              }
            }
          });
      IndexReport report = Quintab.recover(file, saved);
      assertFalse(report.isWhole());
      assertTrue(report.messages().toString().contains("being written"));
    }
  }

  @ParameterizedTest
  @CsvSource({"true,true", "false,false"})
  void onlyItsUsersChoiceLeavesTheNewFileWithNoJournal(boolean journal, boolean damaged)
      throws IOException {
    fill(Quintab.builder().journal(journal).create(file), 500).close();
    if (damaged) {
      Files.write(file, DamageTest.flipped(Files.readAllBytes(file), 8 * 152 + 1));
    }
    Quintab.recover(file, saved);
    Quintab.builder().open(saved).close();
    assertEquals(journal, Files.exists(IndexPaths.journal(saved)));
  }

  @Test
  void aJournalThatDisagreesWithATableWithNoHeaderCanBeSavedByItself() throws IOException {
    try (FileIndex index = fill(Quintab.builder().expectedEntries(2000).create(file), 500)) {
      byte[] behind = Files.readAllBytes(file);
      Arrays.fill(behind, 0, PAGE, (byte) 0);
      fill(index, 600);
      index.put(1, -1);
      index.remove(2);
      index.sync();
      Path left = Files.write(Support.afterAKill(file), behind);
      IndexReport report = Quintab.recover(left, folder.resolve("slots"));
      assertFalse(report.isWhole());
      assertTrue(report.messages().toString().contains("move the table away"));
      Files.delete(left);
      Quintab.recover(left, saved);
      assertEquals(contents(index), contents(saved));
    }
  }
}
