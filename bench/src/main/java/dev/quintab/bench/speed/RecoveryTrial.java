package dev.quintab.bench.speed;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.open.Indexes;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.function.Consumer;
import java.util.stream.LongStream;

/**
 * Prints the seconds that opening a journaled file takes: after a close, a kill and a power loss.
 */
final class RecoveryTrial {
  private RecoveryTrial() {}

  public static void main(String[] args) throws IOException {
    Path file = Path.of(args[0], "table");
    long entries = Long.parseLong(args[2]);
    try (FileIndex index = Quintab.builder().journal(true).expectedEntries(entries).create(file)) {
      LongStream.rangeClosed(1, entries).forEach(i -> index.put(Mix.mix(i), i));
    }
    double closed = open(file, entries);
    // A kill leaves changes that the journal lacks, so the next open writes that again.
    Path journal = IndexPaths.journal(file);
    Path kept = Files.copy(journal, file.resolveSibling("kept"));
    leaveOpen(file, image -> table(image).add(0, 1));
    double killed = open(file, entries + 1);
    Files.move(kept, journal, StandardCopyOption.REPLACE_EXISTING);
    leaveOpen(file, image -> image.body().put(0, 1));
    System.out.println(closed + " " + killed + " " + open(file, entries));
  }

  private static Table table(Image image) {
    try {
      return Indexes.FORMATS
          .open(image, TableHeader.read(image.name(), image.readHeader()))
          .table();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void leaveOpen(Path file, Consumer<Image> change) throws IOException {
    OpenFile open = OpenFile.lock(file);
    Image image = open.map(file.toString(), true);
    Seal.unseal(image);
    change.accept(image);
    image.free();
    open.free();
  }

  private static double open(Path file, long size) throws IOException {
    long start = System.nanoTime();
    try (FileIndex index = Quintab.builder().open(file)) {
      double seconds = (System.nanoTime() - start) / 1e9;
      if (index.size() != size
          || LongStream.rangeClosed(1, size / 97)
              .anyMatch(i -> index.get(Mix.mix(97 * i)) != 97 * i)) {
        throw new IllegalStateException("the recovered index gave wrong answers");
      }
      return seconds;
    }
  }
}
