package dev.quintab.internal.open;

import dev.quintab.Hashing;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.ImageStorage;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.index.TableWriter;
import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.Pins;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Lays a table of fixed capacity over a caller's memory, or attaches to one there as its writer.
 */
public final class Buffers {

  private Buffers() {}

  public static long requiredBytes(Settings settings, long entries) {
    return NewTable.length(
        settings.newFixedSpec().fitting(Settings.checkEntries("entries", entries)));
  }

  /** Lays a table over an image, and takes the image over even if that fails. */
  public static TableWriter create(Image image, Settings settings) throws IOException {
    try {
      format(image, settings);
    } catch (IOException | RuntimeException | Error e) {
      image.free();
      throw e;
    }
    return attach(image, settings);
  }

  /** Attaches to the table in an image, and takes the image over even if that fails. */
  public static TableWriter attach(Image image, Settings settings) throws IOException {
    CurrentTable current = new CurrentTable(new Pins());
    // The caller may be waiting to free its memory.
    current.lifetime().holdLock(image);
    try {
      settings.requireNoJournal(image.name());
      BufferConversion.convert(image);
      if (JournalMarks.areIn(image.readHeader())) {
        throw new IllegalArgumentException(
            image.name()
                + " holds a table with a journal that was not closed; open and close its file first");
      }
      ImageStorage owned = ImageStorage.acquire(image, null, current);
      try {
        current.install(recover(owned, current.lifetime(), settings));
      } catch (IOException | RuntimeException | Error e) {
        owned.withdraw();
        throw e;
      }
      current.setMaxLoad(settings.maxLoadOr(owned.header().spec().maxLoad()));
      owned.declareWhole();

      return new TableWriter(
          settings.orMissingValue(owned.header().missingValue()), current, owned, null);
    } catch (IOException | RuntimeException | Error e) {
      current.close();
      throw e;
    }
  }

  private static Table recover(ImageStorage owned, Lifetime lifetime, Settings settings)
      throws IOException {
    Image image = owned.image();
    StoredTable stored = lifetime.hold(StoredTable.lay(image, owned.header()));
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
    if (settings.preload) {
      stored.preload();
    }
    return stored.table();
  }

  private static void format(Image image, Settings settings) throws IOException {
    settings.requireNoJournal(image.name());
    long needed = requiredBytes(settings, settings.expectedEntries);
    if (image.length() < needed) {
      throw new IllegalArgumentException(
          image.name() + " is too short: length=" + image.length() + " needed=" + needed);
    }
    if (settings.hashing == Hashing.ADAPTIVE) {
      throw new IllegalArgumentException(
          "ADAPTIVE hashing needs room for a second table, which " + image.name() + " lacks");
    }
    if (image.header().getAcquire(0) == Header.MAGIC) {
      throw new IllegalArgumentException(
          image.name() + " holds an index already: attach to it, or zero it first");
    }
    TableSpec like = settings.newFixedSpec();
    TableSpec spec = like.filling(TableHeader.tableBytesIn(like.layout(), image.length()));
    image.header().zero();
    image.body().zero();
    ByteBuffer line = spec.emptySlots(CacheLine.LENGTH);
    for (long offset = 0; offset < spec.tableBytes(); offset += Long.BYTES) {
      image.body().put(offset, line.getLong((int) (offset % CacheLine.LENGTH)));
    }
    image.disk().force();
    TableHeader header = TableHeader.first(spec, settings.missingValue());
    header.write(image);
    StoredTable.lay(image, header).writeSums();
    image.disk().force();
    Seal.sealUnforced(image);
    image.disk().force();
  }
}
