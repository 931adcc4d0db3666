package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.probing.SlotVisitor;
import dev.quintab.core.probing.Table;
import java.util.BitSet;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The writer's side of a stored table's page sums. Before the first change to a page since the
 * table was clean, it checks the page, lets a journal save the entries there, and makes the sum
 * void. Before the table is sealed, it sums those pages again.
 *
 * <p>A page may be damaged while its sum is void. So new sums are written only if the entries of
 * those pages, with the digest of all others, still add up to the table's digest.
 */
final class PageWriter implements SlotVisitor {
  private final StoredTable stored;
  private final Table table;

  /** Null while the table is growing, when it has no sums and every slot may be written. */
  private final @Nullable Pages pages;

  private final BitSet voided = new BitSet();
  private @Nullable SlotSaver saver;

  /** Every slot below this one may be written. */
  private long prepared;

  /** The digest of the entries whose slots start in a page that is not void. */
  private long digestOfRest;

  PageWriter(StoredTable stored) {
    this.stored = stored;
    this.table = stored.table();
    this.pages = stored.pages();
    restart();
  }

  private void restart() {
    voided.clear();
    saver = null;
    // Only a table that has been prepared or audited whole is left with no seal and no sums.
    boolean whole = Seal.isBroken(stored.image()) && !hasSums();
    prepared = pages == null || whole ? table.capacity() : 0;
    digestOfRest = table.totals().digest() - digestOfZeroEntry();
  }

  private boolean hasSums() {
    return Header.hasPageSums(stored.image());
  }

  /** Has the entries saved before their slots are first written, until the table is sealed. */
  void saveBy(SlotSaver newSaver) {
    saver = newSaver;
  }

  boolean isPrepared() {
    return prepared == table.capacity();
  }

  /** Prepares the slots that a write to a key with this home may change. */
  void prepareRun(long home) {
    if (!isPrepared()) {
      table.visitRun(home, 2, this);
    }
  }

  /** Prepares the next few slots. */
  void prepareMore(long slots) {
    long end = prepared + Math.min(slots, table.capacity() - prepared);
    if (saver != null && end > prepared) {
      saver.save(prepared, end);
    }
    while (prepared < end) {
      prepared = visit(prepared);
    }
  }

  @Override
  public long visit(long slot) {
    Pages own = Objects.requireNonNull(pages);

    for (int page = own.firstPageOf(slot); page <= own.lastPageOf(slot) && hasSums(); page++) {
      if (!voided.get(page)) {
        // A read may have checked it long ago, and its new sum will vouch for what it holds now.
        own.check(page);
        long digest = digestOf(own.firstSlotIn(page), own.firstSlotIn(page + 1));
        voided.set(page);
        digestOfRest -= digest;
        own.sums.makeVoid(page);
      }
    }
    long end = own.visit(slot);
    return saver == null ? end : Math.min(end, saver.save(slot, slot + 1));
  }

  /** Lets every slot be written, once all are prepared or none is needed any more. */
  void dropSums() {
    Header.setHasPageSums(stored.image(), false);
    prepared = table.capacity();
  }

  /** Gives each page that has changed its new sum, or throws if one of them is damaged. */
  void updateSums() throws DamagedIndexException {
    if (pages != null && hasSums()) {
      long digest = digestOfRest + digestOfZeroEntry();
      for (int page = -1; (page = voided.nextSetBit(page + 1)) >= 0; ) {
        digest += checkedDigestOf(pages.firstSlotIn(page), pages.firstSlotIn(page + 1));
      }
      requireDigest(digest);
      for (int page = -1; (page = voided.nextSetBit(page + 1)) >= 0; ) {
        pages.sums.update(page);
      }
    } else if (pages != null && stored.hasRoomForSums()) {
      requireDigest(digestOfZeroEntry() + checkedDigestOf(0, table.capacity()));
      stored.writeSums();
    }
  }

  /** Starts again from a table that has just been sealed. */
  void noteSealed() {
    restart();
  }

  private void requireDigest(long digest) throws DamagedIndexException {
    if (digest != table.totals().digest()) {
      throw damagedWhileOpen("its entries do not match its checksum");
    }
  }

  private DamagedIndexException damagedWhileOpen(String cause) {
    return Header.damaged(
        stored.image().name(),
        cause + ". The next open mends it if it has a journal; otherwise run 'quintab recover'");
  }

  /**
   * The digest of some slots. The digest does not depend on where the entries lie, so this checks
   * that too.
   */
  private long checkedDigestOf(long from, long to) throws DamagedIndexException {
    for (long slot = from; slot < to; slot++) {
      if (table.codeAt(slot) != 0 && !table.isReachable(slot, Seqlock.NO_SLOT)) {
        throw damagedWhileOpen("the key in slot " + slot + " is out of place");
      }
    }
    return digestOf(from, to);
  }

  private long digestOf(long from, long to) {
    long digest = 0;
    for (long slot = from; slot < to; slot++) {
      long code = table.codeAt(slot);
      digest += code == 0 ? 0 : Digest.of(table.decode(code), table.valueAt(slot));
    }
    return digest;
  }

  private long digestOfZeroEntry() {
    TableState state = table.state();
    return state.totals().hasZeroEntry()
        ? Digest.of(table.decode(0), state.totals().zeroValue())
        : 0;
  }
}
