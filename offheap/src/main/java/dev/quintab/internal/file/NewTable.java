package dev.quintab.internal.file;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.settings.Shape;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A table that is being filled in a staged file. Nobody else can see it yet. */
public record NewTable(Image image, TableHeader header, Table table) {
  /**
   * Claims the space and maps it, for a new index or in place of a file. The caller frees it.
   *
   * @param blockBytes see {@link Settings#writeBlock}
   */
  public static NewTable in(
      StagedFile staged, Shape shape, @Nullable TableHeader replaced, int blockBytes)
      throws IOException {
    staged.claim(length(shape), shape.emptySlots((int) Math.min(blockBytes, length(shape))));
    Image image = staged.open().map(staged.target().toString(), true);
    TableHeader header = header(shape, replaced);
    header.write(image);
    return new NewTable(image, header, StoredTable.lay(image, header).table());
  }

  /** What an index of this shape holds. */
  public static long bytesOf(Shape shape) {
    return TableHeader.overhead(shape.layout()) + shape.bytes();
  }

  /** The length of a file of this shape. */
  static long length(Shape shape) {
    return TableHeader.overhead(shape.layout()) + shape.tableBytes();
  }

  /** A table of version 2 stays one, so that the release that made it can still open it. */
  static TableHeader header(Shape shape, @Nullable TableHeader replaced) {
    Coding coding = shape.coding();
    return new TableHeader(
        replaced == null || replaced.version() == Header.FIRST_VERSION
            ? Header.VERSION
            : replaced.version(),
        coding.word(),
        shape.capacity(),
        shape.linear(),
        coding.isMixer(),
        shape.maxLoad(),
        replaced == null ? TableHeader.newIdentity() : replaced.identity(),
        replaced == null ? 0 : replaced.rewrites() + 1,
        shape.layout());
  }

  /**
   * Stores an entry. If a damaged source has more than there is room for, the digest will show it.
   *
   * @throws dev.quintab.core.layout.SlotTooNarrowException if the table needs a wider shape
   */
  public void put(long key, long value) {
    long code = table.encode(key);
    long home = table.home(code);
    long slot = table.find(code, home, Ledger.NO_SLOT);
    if (slot >= 0) {
      table.update(slot, key, table.valueOf(slot), value);
    } else if (table.ledger().size() < table.capacity() - 1) {
      table.insert(table.planInsertion(slot, key, code, home, value), key, code, home, value);
    }
  }

  public void remove(long key) {
    long code = table.encode(key);
    long home = table.home(code);
    long slot = table.find(code, home, Ledger.NO_SLOT);
    if (slot >= 0) {
      table.remove(slot, key, home, table.valueOf(slot));
    }
  }

  /** Takes on the turnover of the table that this one is a copy of, and goes to the disk clean. */
  public void finish(int turnover) throws IOException {
    Ledger ledger = table.ledger();
    ledger.restart(ledger.size(), ledger.digest(), turnover);
    Seal.sealUnforced(image);
    image.disk().force();
  }
}
