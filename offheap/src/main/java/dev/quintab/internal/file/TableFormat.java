package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;

/** Lays the table that a header describes over an image. A higher layer adds version 1. */
@FunctionalInterface
public interface TableFormat {
  StoredTable open(Image image, TableHeader header) throws DamagedIndexException;
}
