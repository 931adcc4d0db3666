/**
 * Turns a path or a caller's memory into the index that serves it. It also follows, reloads, saves,
 * verifies and recovers one, and alone knows the earlier formats.
 */
@NullMarked
package dev.quintab.internal.open;

import org.jspecify.annotations.NullMarked;
