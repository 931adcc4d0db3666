/** Reads and converts the tables and journals of formats 1 to 3. No other package knows them. */
@NullMarked
package dev.quintab.internal.importer;

import org.jspecify.annotations.NullMarked;
