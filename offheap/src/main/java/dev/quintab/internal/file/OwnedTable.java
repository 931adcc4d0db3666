package dev.quintab.internal.file;

import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.Owner;
import dev.quintab.internal.memory.Image;

/** A stored table, and what its writer holds of it. */
public record OwnedTable(Image image, TableHeader header, Owner owner, Table table) {}
