package dev.quintab.internal.v1;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.GrowthMarks;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import java.util.List;

/**
 * A table of format version 1, read and written where it lies. It stores each key as its own code,
 * and keeps no order among the keys that want a slot. Its ledger and the order of its stores are
 * those of any table. Its coding is used only by the table that replaces it.
 */
public abstract class V1Table extends Table {
  private final KeyHash hasher;

  V1Table(Image image, TableHeader header) {
    super(
        new WideSlots(image.body(), header.capacity(), 0),
        Coding.seeded(header.seed(), header.mixer()),
        Header.ledger(image, Header.FIRST_VERSION),
        0);
    hasher = new KeyHash(header.seed(), header.mixer(), header.capacity());
  }

  public static Table open(Image image, TableHeader header) throws DamagedIndexException {
    if (GrowthMarks.read(image, header).placement().word() != 0) {
      throw Header.damaged(image.name(), "its header is absurd: version 1 cannot grow in place");
    }
    return header.linear() ? new V1LinearTable(image, header) : new V1BlockedTable(image, header);
  }

  @Override
  public final long encode(long key) {
    return key;
  }

  @Override
  public final long decode(long code) {
    return code;
  }

  @Override
  public final long hash(long code) {
    return hasher.hash(code);
  }

  @Override
  public final long hashBytes() {
    return hasher.bytes();
  }

  @Override
  protected final Object describeHash() {
    return List.of(Header.FIRST_VERSION, coding().word());
  }

  /** A stored table never hands on its memory. */
  @Override
  public final boolean mayOverflowInto(long start) {
    return true;
  }
}
