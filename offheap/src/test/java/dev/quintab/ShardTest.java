package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.names;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.open.Salvage;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ShardTest {
  @TempDir Path root;

  private Path build(String name, int entries, int shards) throws IOException {
    try (LongIndex source = fill(Quintab.builder().build(), entries)) {
      Quintab.builder().freezeShards(source, root.resolve(name), shards);
    }
    return root.resolve(name);
  }

  private static Path shard(Path folder, int number) throws IOException {
    return folder.resolve(Manifest.read(folder).shards().get(number).file());
  }

  @ParameterizedTest
  @CsvSource({"0,3", "2,9", "20000,1", "20000,7"})
  void aFolderReadsAsOneIndexEmptyShardsToo(int entries, int shards) throws IOException {
    Path folder = build("s", entries, shards);
    assertEquals(shards + 1, names(folder).size());
    try (LongLookup lookup = seeded(Probing.BLOCKED).openReadOnly(folder)) {
      assertEquals(filled(entries), contents(lookup));
      ContractTest.checkGetAll(
          lookup, filled(entries), LongStream.range(-900, 900).toArray(), new SplittableRandom(3));
      assertTrue(LongStream.range(-100, 0).noneMatch(lookup::containsKey));
    }
    assertEquals(new Verifier.Report(entries, true, List.of()), Verifier.verify(folder));
    assertFails(IOException.class, "changeable copy", () -> Quintab.builder().open(folder));
  }

  @Test
  void aKeyOfAShardThatIsNotOpenIsAnError() throws IOException {
    Path folder = build("s", 1000, 4);
    Files.delete(shard(folder, 0));
    try (LongLookup owned = Quintab.builder().openShards(folder, 1, 3)) {
      for (long key = 0; key < 1000; key++) {
        long[] one = {key};
        int shard = Quintab.shardOf(key, 4);
        if (shard % 2 == 1) {
          assertEquals(3 * key, owned.get(key));
        } else {
          assertFails(IllegalArgumentException.class, "shard=" + shard, () -> owned.get(one[0]));
          assertThrows(IllegalArgumentException.class, () -> owned.getAll(one, 0, 1, one));
        }
      }
      assertEquals(500, contents(owned).size(), 60);
    }
    assertFails(
        IllegalArgumentException.class, "0 to 3", () -> Quintab.builder().openShards(folder, 4));
  }

  @Test
  void aMissingForeignOrStaleShardIsRefusedByName() throws IOException {
    Path folder = build("s", 1000, 4);
    Path victim = shard(folder, 2);
    String name = victim.getFileName().toString();
    Path text = Files.writeString(root.resolve("text"), "not an index");
    for (Path impostor : List.of(shard(folder, 1), shard(build("older", 900, 4), 2), text)) {
      Files.copy(impostor, victim, StandardCopyOption.REPLACE_EXISTING);
      assertFails(DamagedIndexException.class, name, () -> contents(folder));
      assertTrue(Verifier.verify(folder).messages().get(0).contains(name));
    }
    Files.delete(victim);
    assertFails(DamagedIndexException.class, "shard 2 is missing", () -> contents(folder));
    assertEquals(750, (double) Salvage.recover(folder, root.resolve("saved")).entries(), 60);
    assertFalse(Files.exists(Path.of("/proc/self")) && FileTest.isHeld(folder));
  }

  @Test
  void eachChangedBitOfTheManifestIsRefused() throws IOException {
    Path folder = build("s", 10, 2);
    Path manifest = folder.resolve("manifest");
    byte[] bytes = Files.readAllBytes(manifest);
    for (int bit = 0; bit < 8 * bytes.length; bit++) {
      Files.write(manifest, DamageTest.flipped(bytes, bit));
      assertThrows(DamagedIndexException.class, () -> contents(folder));
    }
    Files.delete(manifest);
    assertFails(DamagedIndexException.class, "did not finish", () -> contents(folder));
  }

  @Test
  void aRebuildReplacesTheShardsAndNothingElse() throws IOException {
    Path folder = build("s", 1000, 4);
    Files.writeString(folder.resolve("notes.txt"), "mine");
    try (LongLookup earlier = Quintab.builder().openReadOnly(folder)) {
      assertEquals(filled(50), contents(build("s", 50, 2)));
      assertEquals(filled(1000), contents(earlier));
    }
    assertEquals(4, names(folder).size());
    Files.writeString(folder.resolve("manifest"), "somebody else's");
    assertThrows(FileAlreadyExistsException.class, () -> build("s", 5, 1));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void recoverTakesThePositionFromASoundShardOfThisBuild(boolean foreign) throws IOException {
    for (int position : new int[] {100, 900}) {
      try (FileIndex source =
              fill(
                  Quintab.builder().missingValue(-position).create(root.resolve("t" + position)),
                  position);
          Transaction transaction = source.begin()) {
        transaction.commit(position);
        Quintab.builder().freezeShards(source, root.resolve("s" + position), 3);
      }
    }
    byte[] bytes = Files.readAllBytes(shard(root.resolve(foreign ? "s900" : "s100"), 0));
    Arrays.fill(bytes, 240, foreign ? 240 : 256, (byte) 0);
    Files.write(shard(root.resolve("s100"), 0), bytes);
    Quintab.recover(root.resolve("s100"), root.resolve("saved"));
    try (LongLookup saved = Quintab.builder().openReadOnly(root.resolve("saved"))) {
      assertEquals(List.of(100L, -100L), List.of(saved.committedPosition(), saved.missingValue()));
    }
  }
}
