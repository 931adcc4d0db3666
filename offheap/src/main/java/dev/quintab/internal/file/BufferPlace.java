package dev.quintab.internal.file;

import dev.quintab.Hashing;
import dev.quintab.IndexFullException;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.lifetime.HeldResources;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.Place;
import dev.quintab.internal.store.ResizablePlace;
import dev.quintab.internal.store.Store;
import java.io.IOException;
import java.nio.ByteBuffer;

/** A caller's memory as the place of a table, whose capacity is fixed. */
public final class BufferPlace implements Place {
  private final CurrentTable current;
  private final OwnedImage owned;

  private BufferPlace(CurrentTable current, OwnedImage owned) {
    this.current = current;
    this.owned = owned;
  }

  public static long requiredBytes(Settings settings, long entries) {
    return NewTable.length(
        settings.newFixedShape().fitting(Settings.checkEntries("entries", entries)));
  }

  /** Lays a table over an image, and takes the image over even if that fails. */
  public static Store create(Image image, Settings settings) throws IOException {
    try {
      format(image, settings);
    } catch (IOException | RuntimeException | Error e) {
      image.free();
      throw e;
    }
    return attach(image, settings);
  }

  /** Attaches to the table in an image, and takes the image over even if that fails. */
  public static Store attach(Image image, Settings settings) throws IOException {
    CurrentTable current = new CurrentTable();
    // The caller may be waiting to free its memory.
    current.resources().holdLock(image);
    try {
      Header.check(image.name(), image.readHeader(), image.length(), false);
      settings.requireNoJournal(image.name());
      if (JournalMarks.areIn(image.readHeader())) {
        throw new IllegalArgumentException(
            image.name()
                + " holds a table with a journal that was not closed; open and close its file first");
      }
      OwnedImage owned = OwnedImage.acquire(image, null, current.resources());
      try {
        current.install(recover(owned, current.resources(), settings));
      } catch (IOException | RuntimeException | Error e) {
        owned.withdraw();
        throw e;
      }
      current.setMaxLoad(settings.maxLoadOr(owned.header().maxLoad()));
      owned.declareWhole();

      return new Store(
          settings.orMissingValue(owned.header().missingValue()),
          current,
          new BufferPlace(current, owned),
          null);
    } catch (IOException | RuntimeException | Error e) {
      current.close();
      throw e;
    }
  }

  private static Table recover(OwnedImage owned, HeldResources resources, Settings settings)
      throws IOException {
    Image image = owned.image();
    StoredTable stored = resources.hold(StoredTable.lay(image, owned.header()));
    if (stored.growing() != null) {
      throw new IllegalArgumentException(
          image.name() + " holds a table in mid-growth; open and close its file first");
    }
    if (!owned.isClean()) {
      owned.repair(Inspection.of(stored).requireWhole(image.name()));
    } else {
      stored.verifyIfDue(settings);
    }
    stored.requireSaneSize();
    owned.moveTo(stored.checkingPages(settings));
    owned.seal();
    if (settings.preload()) {
      stored.preload();
    }
    return stored.table();
  }

  private static void format(Image image, Settings settings) throws IOException {
    settings.requireNoJournal(image.name());
    long needed = requiredBytes(settings, settings.expectedEntries());
    if (image.length() < needed) {
      throw new IllegalArgumentException(
          image.name() + " is too short: length=" + image.length() + " needed=" + needed);
    }
    if (settings.hashing() == Hashing.ADAPTIVE) {
      throw new IllegalArgumentException(
          "ADAPTIVE hashing needs room for a second table, which " + image.name() + " lacks");
    }
    if (image.header().getAcquire(0) == Header.MAGIC) {
      throw new IllegalArgumentException(
          image.name() + " holds an index already: attach to it, or zero it first");
    }
    Shape like = settings.newFixedShape();
    Shape shape = like.filling(TableHeader.tableBytesIn(like.layout(), image.length()));
    image.header().zero();
    image.body().zero();
    ByteBuffer line = shape.emptySlots(CacheLine.LENGTH);
    for (long offset = 0; offset < shape.tableBytes(); offset += Long.BYTES) {
      image.body().put(offset, line.getLong((int) (offset % CacheLine.LENGTH)));
    }
    image.disk().force();
    TableHeader header = NewTable.firstHeader(shape, settings.missingValue());
    header.write(image);
    StoredTable.lay(image, header).writeSums();
    image.disk().force();
    Seal.sealUnforced(image);
    image.disk().force();
  }

  @Override
  public long bytes() {
    return owned.image().length() + current.published().hashBytes();
  }

  @Override
  public boolean wantsJournal() {
    return Header.wantsJournal(owned.image().readHeader());
  }

  @Override
  public boolean isReadyForChange() {
    return !owned.isClean();
  }

  @Override
  public void beforeChange() {
    owned.unseal();
  }

  @Override
  public boolean areAllSlotsPrepared() {
    return owned.pages().isPrepared();
  }

  @Override
  public void prepareRun(long home) {
    owned.pages().prepareRun(home);
  }

  @Override
  public void prepareMoreSlots(long count) {
    owned.pages().prepareMore(count);
  }

  @Override
  public void discardSlots() {
    owned.pages().dropSums();
  }

  @Override
  public ResizablePlace resizable() {
    throw new IndexFullException(
        "the index in "
            + owned.image().name()
            + " has a fixed capacity: maxEntries="
            + current.shape().maxEntries());
  }

  @Override
  public void seal() throws IOException {
    owned.seal();
  }

  @Override
  public void release() {
    owned.release();
  }
}
