package dev.quintab.internal.file;

import dev.quintab.Hashing;
import dev.quintab.IndexFullException;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.table.Settings;
import dev.quintab.internal.table.Shape;
import java.io.IOException;

/** A table of fixed capacity in a caller's memory. */
public final class BufferStore extends ImageStore {
  private BufferStore(Settings settings) {
    super(settings);
  }

  public static long requiredBytes(Settings settings, long entries) {
    return NewTable.length(
        settings.newFixedShape().fitting(Settings.checkEntries("entries", entries)));
  }

  /** Lays a table over an image, and takes the image over even if that fails. */
  public static BufferStore create(Image image, Settings settings) throws IOException {
    try {
      format(image, settings);
    } catch (IOException | RuntimeException e) {
      image.free();
      throw e;
    }
    return attach(image, settings, TableFormat.CURRENT);
  }

  /** Attaches to the table in an image, and takes the image over even if that fails. */
  public static BufferStore attach(Image image, Settings settings, TableFormat formats)
      throws IOException {
    BufferStore store = new BufferStore(settings);
    // The caller may be waiting to free its memory.
    store.holdings.holdClaim(image);
    try {
      Header.check(image.name(), image.readHeader(), image.length(), false);
      settings.requireNoJournal(image.name());
      if (JournalMarks.areIn(image.readHeader())) {
        throw new IllegalArgumentException(
            image.name()
                + " holds a table with a journal, which only a file can write to; open its file with journal(false) first");
      }
      store.takeOver(image, null, formats);
      return store;
    } catch (IOException | RuntimeException e) {
      store.abandon();
      throw e;
    }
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
    Shape shape = like.filling(image.length() - TableHeader.overhead(like.layout()));
    image.header().zero();
    image.body().zero();
    shape.over(image.body(), Header.ledger(image, Header.VERSION), 0).slots().eraseAll();
    image.disk().force(false);
    NewTable.header(shape, null).write(image);
    image.disk().force(false);
  }

  @Override
  protected boolean canRebuild() {
    return false;
  }

  @Override
  protected void checkRoom(Shape shape) {
    grow();
  }

  @Override
  protected void rebuild(Shape shape) {
    grow();
  }

  @Override
  protected void grow() {
    throw new IndexFullException(
        "the index in " + owned.image().name() + " has a fixed capacity: maxEntries=" + limit);
  }
}
