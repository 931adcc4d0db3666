package dev.quintab.internal.file;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.Owner;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.memory.Background;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.table.Shape;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A table that is being filled in a staged file. Nobody else can see it yet. */
public record NewTable(Image image, TableHeader header, Table table) {
  /** Claims the space and maps it, for a new index or in place of a file. The caller frees it. */
  static NewTable in(
      StagedFile staged, Shape shape, @Nullable TableHeader replaced, Background.Progress progress)
      throws IOException {
    staged.claim(length(shape), shape.emptyPattern(), progress);
    Image image = staged.open().map(staged.target().toString(), true);
    image.header().zero();
    TableHeader header = header(shape, replaced);
    header.write(image);
    return new NewTable(image, header, TableFormat.CURRENT.open(image, header));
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
   * Makes a change. If a damaged source asks for one that makes no sense, the digest will show it.
   *
   * @throws dev.quintab.core.layout.SlotTooNarrowException if the table needs a wider shape
   */
  public void apply(Change kind, long key, long value) {
    if (kind == Change.CLEAR) {
      table.clear();
      return;
    }
    long code = table.encode(key);
    long home = table.home(code);
    long slot = table.find(code, home, Ledger.NO_SLOT);
    if (slot >= 0 && kind == Change.REMOVAL) {
      table.remove(slot, key, home, table.valueOf(slot));
    } else if (slot >= 0) {
      table.update(slot, key, table.valueOf(slot), value);
    } else if (kind != Change.REMOVAL && table.ledger().size() < table.capacity() - 1) {
      table.insert(slot, key, code, home, value);
    }
  }

  /** Takes on the turnover of the table that this one is a copy of. */
  void carryOn(int turnover) {
    Ledger ledger = table.ledger();
    ledger.restart(ledger.size(), ledger.digest(), turnover);
  }

  /** Seals the table and forces it to the disk. */
  void finish(int turnover) throws IOException {
    carryOn(turnover);
    Seal.sealUnforced(image);
    image.disk().force(false);
  }

  OwnedTable ownedBy(Owner owner) {
    return new OwnedTable(image, header, owner, table);
  }
}
