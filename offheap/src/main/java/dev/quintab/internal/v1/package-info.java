/**
 * The hashing and probing of format version 1 tables, behind {@code V1Table}. It is plain and not
 * tuned, since a table leaves version 1 when it is next rewritten.
 */
@NullMarked
package dev.quintab.internal.v1;

import org.jspecify.annotations.NullMarked;
