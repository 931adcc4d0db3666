/** Short programs that use Quintab. Each has a {@code main} that takes a folder to work in. */
@NullMarked
package dev.quintab.examples;

import org.jspecify.annotations.NullMarked;
