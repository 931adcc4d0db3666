/** The {@code bench} and {@code lab} commands. Nothing in this module is public API. */
@NullMarked
package dev.quintab.bench;

import org.jspecify.annotations.NullMarked;
