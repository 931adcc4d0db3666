package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.probing.SlotCover;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.PageSums;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;

/**
 * Checks the pages of a stored table that is not growing, each before its first use. Any thread
 * that may read the table may call it.
 */
public final class Pages implements SlotCover {
  final PageSums sums;
  private final Image image;
  private final Table table;
  private final long placement;
  private final long slotBytes;
  private final AtomicLongArray checked;

  /** Whether this mapping has the sums. One from before a conversion may not. */
  private final boolean mapped;

  private boolean singly;

  Pages(Image image, TableHeader header, Table table, long placement) {
    this.image = image;
    this.table = table;
    this.placement = placement;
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
  public long cover(long slot) {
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
      throw new UncheckedIOException(damage.getMessage(), damage);
    }
    checked.getAndAccumulate(page / Long.SIZE, 1L << page, (word, bit) -> word | bit);
  }

  /** A writer checks every page before it gives the sums up, as it does for a growth. */
  public boolean isDamaged(int page) {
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
        && table.ledger().placement() == placement
        && !table.ledger().isOverwritten();
  }

  /** Describes the first few pages that fail. */
  public List<String> failures(int most) {
    return IntStream.range(0, sums.pages())
        .filter(this::isDamaged)
        .limit(most)
        .mapToObj(sums::describeFailure)
        .toList();
  }

  public int count() {
    return sums.pages();
  }

  public int firstPageOf(long slot) {
    return (int) ((slot * slotBytes) >>> PageSums.PAGE_SHIFT);
  }

  public int lastPageOf(long slot) {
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
