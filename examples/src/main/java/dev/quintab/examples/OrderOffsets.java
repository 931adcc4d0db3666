package dev.quintab.examples;

import dev.quintab.AgronaIndexes;
import dev.quintab.FileIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Order ids to offsets, in one region of a mapped file that also holds the orders. Agrona needs
 * {@code --add-opens java.base/jdk.internal.misc=ALL-UNNAMED}.
 */
public final class OrderOffsets {
  private static final int ORDERS = 10_000;
  private static final int ORDER_LENGTH = 64;

  private OrderOffsets() {}

  public static void main(String[] args) throws IOException {
    Quintab.Builder settings = Quintab.builder().missingValue(-1);
    int indexStart = ORDERS * ORDER_LENGTH;
    int indexLength = Math.toIntExact(AgronaIndexes.requiredBytes(settings, ORDERS));
    UnsafeBuffer book;
    try (RandomAccessFile file =
        new RandomAccessFile(Path.of(args[0], "book.dat").toFile(), "rw")) {
      book =
          new UnsafeBuffer(
              file.getChannel()
                  .map(FileChannel.MapMode.READ_WRITE, 0, (long) indexStart + indexLength));
    }
    UnsafeBuffer region = new UnsafeBuffer(book, indexStart, indexLength);

    try (FileIndex offsets = AgronaIndexes.create(settings, region)) {
      for (int i = 0; i < ORDERS; i++) {
        book.putLong(i * ORDER_LENGTH, 100L * i); // The order's quantity.
        offsets.put(7_000_000_000L + i, (long) i * ORDER_LENGTH);
      }
    }

    // Later, or in another process that maps the same file:
    try (LongLookup offsets = AgronaIndexes.attachReadOnly(settings, region)) {
      System.out.println("quantity " + book.getLong((int) offsets.getOrThrow(7_000_000_042L)));
    }
  }
}
