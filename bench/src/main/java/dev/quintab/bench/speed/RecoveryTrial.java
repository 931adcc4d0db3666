package dev.quintab.bench.speed;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.LongStream;

/**
 * Prints the milliseconds that opening a journaled file takes: after a close, a kill and a power
 * loss.
 */
final class RecoveryTrial {
  private RecoveryTrial() {}

  public static void main(String[] args) throws IOException {
    Path file = Path.of(args[0], "table");
    long entries = Long.parseLong(args[2]);
    Path killed = Path.of(args[0], "killed");
    Path cut = Path.of(args[0], "cut");
    try (FileIndex index = Quintab.builder().expectedEntries(entries).create(file)) {
      LongStream.rangeClosed(1, entries).forEach(i -> index.put(Mix.mix(i), i));
      index.sync();
      copy(file, killed, false);
      copy(file, cut, true);
    }
    System.out.println(
        open(file, entries) + " " + open(killed, entries) + " " + open(cut, entries));
  }

  /** Copies an open index to the disk. A damaged slot stands for a power loss. */
  private static void copy(Path from, Path to, boolean damaged) throws IOException {
    Files.copy(from, to);
    Files.copy(IndexPaths.journal(from), IndexPaths.journal(to));
    try (FileChannel table = FileChannel.open(to, StandardOpenOption.WRITE);
        FileChannel journal = FileChannel.open(IndexPaths.journal(to), StandardOpenOption.WRITE)) {
      if (damaged) {
        table.write(ByteBuffer.wrap(new byte[] {1, 2, 3}), Image.HEADER_LENGTH);
      }
      table.force(true);
      journal.force(true);
    }
  }

  private static double open(Path file, long size) throws IOException {
    long start = System.nanoTime();
    try (FileIndex index = Quintab.builder().open(file)) {
      double millis = (System.nanoTime() - start) / 1e6;
      if (index.size() != size
          || LongStream.rangeClosed(1, size / 97)
              .anyMatch(i -> index.get(Mix.mix(97 * i)) != 97 * i)) {
        throw new IllegalStateException("the recovered index gave wrong answers");
      }
      return millis;
    }
  }
}
