package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.probing.SlotVisitor;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Errors;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.LongPredicate;
import java.util.stream.IntStream;

/**
 * Checks the pages of a stored table that is not growing, each before its first use. Any thread
 * that may read the table may call it.
 */
public final class Pages implements SlotVisitor {
  final PageSums sums;
  private final Image image;
  private final Table table;
  private final long chunkMap;
  private final long slotBytes;
  private final AtomicLongArray checked;

  /** Whether this mapping has the sums. One from before a conversion may not. */
  private final boolean mapped;

  private boolean singly;

  Pages(Image image, TableHeader header, Table table, long chunkMap) {
    this.image = image;
    this.table = table;
    this.chunkMap = chunkMap;
    this.slotBytes = table.slots().offset(1);
    long bytes = header.layout().tableBytes(table.capacity());
    this.sums = new PageSums(image, bytes, header.identity());
    this.mapped = image.length() >= TableHeader.length(header.layout(), bytes);
    this.checked = new AtomicLongArray(sums.pages() / Long.SIZE + 1);
  }

  /**
   * Has the table check its pages from now on.
   *
   * @param randomAccess whether to read only the pages that a search needs, each by itself
   */
  void guardTable(boolean randomAccess) {
    singly = randomAccess;
    table.checkBy(this, randomAccess);
  }

  @Override
  public long visit(long slot) {
    for (int page = firstPageOf(slot); page <= lastPageOf(slot); page++) {
      if ((checked.get(page / Long.SIZE) >>> page & 1) == 0) {
        check(page);
      }
    }
    return slotsBefore(lastPageOf(slot) + 1);
  }

  /** Throws if a page is damaged now, whatever an earlier check has found. */
  void check(int page) {
    if (isDamaged(page)) {
      DamagedIndexException damage =
          Header.damaged(
              image.name(), sums.describeFailure(page) + ". 'quintab recover' saves what it can");
      throw Errors.unchecked(damage);
    }
    checked.getAndAccumulate(page / Long.SIZE, 1L << page, (word, bit) -> word | bit);
  }

  /**
   * Whether a page fails its sum. None does once a writer has checked all and given the sums up.
   */
  boolean isDamaged(int page) {
    if (!applyNow()) {
      return false;
    }
    if (singly) {
      sums.load(page);
    }
    return !sums.passes(page) && applyNow() && !sums.passes(page);
  }

  private boolean applyNow() {
    return mapped
        && Header.hasPageSums(image)
        && table.seqlock().chunkMap() == chunkMap
        && !table.seqlock().isOverwritten();
  }

  /** Checks every page now, and returns a test of whether a slot lies in one that fails. */
  public LongPredicate lostSlots() {
    BitSet lost = new BitSet();
    IntStream.range(0, sums.pages()).filter(this::isDamaged).forEach(lost::set);
    return slot -> lost.get(firstPageOf(slot)) || lost.get(lastPageOf(slot));
  }

  /** Describes the first few pages that fail. */
  public List<String> failures(int most) {
    return IntStream.range(0, sums.pages())
        .filter(this::isDamaged)
        .limit(most)
        .mapToObj(sums::describeFailure)
        .toList();
  }

  int firstPageOf(long slot) {
    return (int) ((slot * slotBytes) >>> PageSums.PAGE_SHIFT);
  }

  int lastPageOf(long slot) {
    return (int) (((slot + 1) * slotBytes - 1) >>> PageSums.PAGE_SHIFT);
  }

  /** How many slots end before a page starts. */
  long slotsBefore(int page) {
    return Math.min(table.capacity(), ((long) page << PageSums.PAGE_SHIFT) / slotBytes);
  }

  /** The first slot that starts in a page or after it. */
  long firstSlotIn(int page) {
    return Math.min(
        table.capacity(), (((long) page << PageSums.PAGE_SHIFT) + slotBytes - 1) / slotBytes);
  }
}
