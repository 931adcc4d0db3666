package dev.quintab.internal.file;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.table.Shape;

/** Lays the table that a header describes over an image. A higher layer adds version 1. */
@FunctionalInterface
public interface TableFormat {
  TableFormat CURRENT =
      (image, header) ->
          shapeOf(header).over(image.body(), Header.ledger(image, header.version()), 0);

  Table open(Image image, TableHeader header);

  /** The shape of a table of version 2 or later. */
  static Shape shapeOf(TableHeader header) {
    return new Shape(
        header.capacity(),
        Coding.ofWord(header.seed()),
        header.linear(),
        header.maxLoad(),
        header.layout());
  }
}
