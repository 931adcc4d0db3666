package dev.quintab.internal.file;

import dev.quintab.Hashing;
import dev.quintab.IndexFullException;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.Shape;
import dev.quintab.internal.memory.Image;
import java.io.IOException;

/** A table of fixed capacity in a caller's memory. */
public final class BufferStore extends ImageStore {
  private BufferStore(Settings settings) {
    super(settings);
  }

  public static long requiredBytes(Settings settings, long entries) {
    long capacity =
        Settings.capacityFor(Settings.checkEntries("entries", entries), settings.maxLoad());
    return Image.HEADER_LENGTH + SlotLayout.offset(capacity);
  }

  /** Lays a table over an image, and takes the image over even if that fails. */
  public static BufferStore create(Image image, Settings settings) throws IOException {
    return start(image, settings, true);
  }

  /** Attaches to the table in an image, and takes the image over even if that fails. */
  public static BufferStore attach(Image image, Settings settings) throws IOException {
    return start(image, settings, false);
  }

  private static BufferStore start(Image image, Settings settings, boolean create)
      throws IOException {
    BufferStore store = new BufferStore(settings);
    store.holdings.hold(image);
    try {
      if (create) {
        format(image, settings);
      }
      Header.check(image.name(), image.readHeader(), image.length(), false);
      store.attach(image);
      return store;
    } catch (IOException | RuntimeException e) {
      store.abandon();
      throw e;
    }
  }

  private static void format(Image image, Settings settings) throws IOException {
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
    long slots = Math.min(SlotLayout.MAX_CAPACITY, image.body().bytes() / SlotLayout.SLOT_LENGTH);
    image.header().zero();
    image.body().zero();
    image.disk().force(false);
    Header.write(image, settings.newShape().withCapacity(SlotLayout.roundDown(slots)));
    image.disk().force(true);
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
        "the index in " + stored.image().name() + " has a fixed capacity: maxEntries=" + limit);
  }
}
