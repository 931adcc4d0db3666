package dev.quintab.internal.importer;

import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.TableHeader;
import java.io.IOException;

/** The entries of an old table whose slots the current version cannot take as they lie. */
interface OldEntries {
  /** The fixed part of a table with room for them. */
  TableHeader header();

  /** Puts them in an empty table, and throws unless they match their digest. */
  void copyTo(Table table) throws IOException;
}
