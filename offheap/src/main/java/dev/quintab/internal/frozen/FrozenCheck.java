package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.EntryConsumer;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** Checks a frozen file of any version, and saves the entries whose bytes are whole. */
public final class FrozenCheck {
  /** Runs of failing pages past this many are not described. */
  private static final int MOST_RUNS = 20;

  private final FrozenTable table;
  private final BitSet failing = new BitSet();

  private FrozenCheck(FrozenTable table) {
    this.table = table;
  }

  /** Reads all of an image whose fixed part and length have been checked. */
  public static List<String> faults(Image image) throws IOException {
    List<String> faults = new ArrayList<>();
    salvage(image, FrozenTable.finishedHeader(image), (key, value) -> {}, faults);
    return faults;
  }

  /**
   * Passes on the entries that pass their checksums. Returns whether they are all that the file
   * held.
   *
   * @param header one whose fixed part is sound
   */
  public static boolean salvage(
      Image image, ByteBuffer header, EntryConsumer action, List<String> faults)
      throws DamagedIndexException {
    List<String> found = new ArrayList<>();
    long[] digest = {0};
    EntryConsumer counting =
        (key, value) -> {
          digest[0] += Digest.of(key, value);
          action.accept(key, value);
        };
    if (Version1File.isOne(header)) {
      new Version1File(image, header).forEach(counting, found);
    } else {
      FrozenCheck check = new FrozenCheck(new FrozenTable(image, header));
      check.checkPages(found);
      check.forEach(counting);
    }
    boolean whole = digest[0] == StateLayout.digestIn(Header.stateOf(header));
    if (!whole && found.isEmpty()) {
      found.add("its entries do not match its checksum");
    }
    found.forEach(fault -> faults.add(image.name() + " is damaged: " + fault));
    return whole;
  }

  private void checkPages(List<String> faults) {
    long present = table.image.body().bytes();
    long start = table.layout.directoryStart();
    int pages = table.sums.pages();
    int whole = present >= table.layout.end() ? pages : table.pageOf(Math.max(start, present));
    failing.set(whole, pages);
    IntStream.range(0, whole).filter(page -> !table.sums.passes(page)).forEach(failing::set);
    for (int page = failing.nextSetBit(0); page >= 0 && faults.size() < MOST_RUNS; ) {
      int end = failing.nextClearBit(page);
      String others = end - page == 1 ? "" : ", and so do the next " + (end - page - 1);
      faults.add(table.sums.describeFailure(page) + others);
      page = failing.nextSetBit(end);
    }
    if (present >= start && !table.sums.hasRightFrame()) {
      faults.add("the bytes around its page sums have changed");
    }
  }

  private void forEach(EntryConsumer action) {
    EntryBuffer entries = new EntryBuffer();
    for (long record = 0; record < table.layout.records(); record++) {
      long first = record * Directory.RECORD_BUCKETS;
      long last = first + Directory.RECORD_BUCKETS - 1;
      if (passes(table.recordOffset(record), table.recordOffset(record + 1))
          && passes(table.startOf(table.span(first)), table.endOf(table.span(last)))) {
        table.collect(record, entries);
        drain(entries, action);
      }
    }
    for (long index = 0; index < table.layout.overflow(); index++) {
      if (passes(table.overflowOffset(index), table.overflowOffset(index + 1))) {
        table.collectOverflowed(index, entries);
        drain(entries, action);
      }
    }
  }

  private boolean passes(long from, long to) {
    return IntStream.rangeClosed(table.pageOf(from), table.pageOf(to - 1)).noneMatch(failing::get);
  }

  private static void drain(EntryBuffer entries, EntryConsumer action) {
    for (int i = 0; i < entries.count(); i++) {
      action.accept(entries.key(i), entries.value(i));
    }
    entries.truncate(0);
  }
}
