package dev.quintab.examples;

import static java.nio.file.StandardOpenOption.READ;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import dev.quintab.Transaction;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Keeps balances from a log of transfers, and counts each exactly once however often it is killed.
 * A record is three big-endian longs: from, to and amount. The arguments are the log and the index.
 */
public final class Balances {
  private static final int RECORD_BYTES = 3 * Long.BYTES;
  private static final int RECORDS_BETWEEN_SYNCS = 10_000;

  private Balances() {}

  public static void main(String[] args) throws IOException {
    Path log = Path.of(args[0]);
    try (FileIndex balances = Quintab.builder().openOrCreate(Path.of(args[1]));
        SeekableByteChannel channel = Files.newByteChannel(log, READ)) {
      long position = balances.committedPosition();
      DataInputStream records =
          new DataInputStream(
              new BufferedInputStream(Channels.newInputStream(channel.position(position))));
      for (long end = channel.size(); position + RECORD_BYTES <= end; ) {
        long from = records.readLong();
        long to = records.readLong();
        long amount = records.readLong();
        position += RECORD_BYTES;
        try (Transaction transfer = balances.begin()) {
          transfer.addAndGet(from, -amount);
          transfer.addAndGet(to, amount);
          transfer.commit(position);
        }
        // After a power loss it resumes from the last sync or later, so keep the log that far back.
        if (position / RECORD_BYTES % RECORDS_BETWEEN_SYNCS == 0) {
          balances.sync();
        }
      }
      System.out.println("applied " + position / RECORD_BYTES + " transfers");
    }
  }
}
