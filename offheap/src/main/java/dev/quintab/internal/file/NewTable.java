package dev.quintab.internal.file;

import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Shape;
import dev.quintab.internal.memory.Image;
import java.io.IOException;

/** A table that is being filled in a staged file. Nobody else can see it yet. */
record NewTable(Image image, Table table) {
  /** Claims the space and maps it. The caller frees the image. */
  static NewTable in(StagedFile staged, Shape shape) throws IOException {
    staged.claim(Image.HEADER_LENGTH + shape.slotBytes());
    Image image = staged.open().map(staged.target().toString(), true);
    Header.write(image, shape);
    return new NewTable(image, Header.table(image, shape));
  }

  void add(long key, long value) {
    table.insert(key, value, table.homeOfKey(key));
  }

  void finish() throws IOException {
    Seal.sealUnforced(image);
    image.disk().force(false);
  }
}
