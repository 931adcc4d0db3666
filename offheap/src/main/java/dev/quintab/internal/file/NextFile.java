package dev.quintab.internal.file;

import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.memory.Background;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.memory.SystemFiles;
import dev.quintab.internal.table.Shape;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The file that an index is growing into. It is not clean: the writer goes on in it as it is. */
final class NextFile extends StagedCopy {
  /** A failed mixer makes long probes. This many count as a change, so that they hasten its end. */
  private static final int PROBES_IN_CHANGE = 256;

  private final Path path;
  private final Shape shape;
  private final Image oldImage;
  private final TableHeader oldHeader;
  private final long room;
  private final long pieceBytes;
  private final long firstProbes;
  private long changes;
  private @Nullable StagedFile staged;
  private @Nullable NewTable made;

  /** What a repeated change would have thrown. The next step throws it. */
  private @Nullable SlotTooNarrowException missed;

  /**
   * Plans a copy that is whole after {@code room} more changes, and is forced a piece at a time.
   */
  NextFile(
      Path path, OwnedTable old, TableHeader oldHeader, Shape shape, long room, long pieceBytes) {
    this.path = path;
    this.shape = shape;
    this.oldImage = old.image();
    this.oldHeader = oldHeader;
    this.room = room;
    this.pieceBytes = pieceBytes;
    this.firstProbes = old.table().probes();
  }

  /** The share of the room that is used. */
  double used(Table table) {
    return (changes + (double) (table.probes() - firstProbes) / PROBES_IN_CHANGE) / room;
  }

  @Override
  public boolean advance(Table table, double used) throws IOException {
    if (missed != null) {
      throw missed;
    }
    return super.advance(table, used);
  }

  @Override
  public void changed(Table table, Change kind, long key, long value, long digestChange) {
    changes++;
    super.changed(table, kind, key, value, digestChange);
  }

  Shape shape() {
    return shape;
  }

  StagedFile staged() {
    return Objects.requireNonNull(staged);
  }

  NewTable made() {
    return Objects.requireNonNull(made);
  }

  @Override
  protected void stage(Background.Progress progress) throws IOException {
    staged = StagedFile.beside(path);
    made = NewTable.in(staged, shape, oldHeader, progress);
    Seal.unsealUnforced(made.image());
  }

  @Override
  protected void copy(long key, long value) {
    made().apply(Change.INSERTION, key, value);
  }

  @Override
  protected void repeat(Change kind, long key, long value, long digestChange) {
    try {
      made().apply(kind, key, value);
    } catch (SlotTooNarrowException e) {
      missed = e;
    }
  }

  @Override
  protected long digest() {
    return made().table().ledger().digest();
  }

  @Override
  protected void afterCopy() {
    JournalMarks.copy(oldImage, made().image());
  }

  @Override
  protected void force(Background.Progress progress) throws IOException {
    Image image = made().image();
    for (long at = 0; at < image.length(); at += pieceBytes) {
      progress.report((double) at / image.length());
      image.disk().forceRange(at, Math.min(pieceBytes, image.length() - at));
    }
    if (!SystemFiles.LINUX) {
      image.disk().force(false);
    }
  }

  @Override
  protected void discard() throws IOException {
    if (made != null) {
      made.image().free();
    }
    if (staged != null) {
      staged.close();
    }
  }
}
