package dev.quintab.examples;

import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;

/** A map importer's node look-up: index each node's position once, then resolve ways in batches. */
public final class NodeLookup {
  private NodeLookup() {}

  public static void main(String[] args) throws IOException {
    Path file = Path.of(args[0], "nodes.qtab");
    try (LongIndex nodes = Quintab.builder().build()) {
      for (int i = 0; i < 100_000; i++) {
        int latitude = 425_000_000 + i; // In units of 1e-7 degrees.
        int longitude = 15_000_000 - i;
        nodes.put(600_000_000L + 3L * i, (long) latitude << 32 | Integer.toUnsignedLong(longitude));
      }
      Quintab.builder().freeze(nodes, file);
    }

    try (LongLookup nodes = Quintab.builder().openReadOnly(file)) {
      long[] way = {600_000_030L, 600_000_031L, 600_000_033L};
      long[] positions = new long[way.length];
      boolean[] found = new boolean[way.length];
      nodes.getAll(way, 0, way.length, positions, found);
      for (int i = 0; i < way.length; i++) {
        System.out.println(
            found[i] ? (positions[i] >> 32) + " " + (int) positions[i] : "outside the extract");
      }
    }
  }
}
