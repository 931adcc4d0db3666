/**
 * Holds what a user chose, as {@code Settings}, and what that makes of a table, as a {@code Shape}.
 */
@NullMarked
package dev.quintab.internal.settings;

import org.jspecify.annotations.NullMarked;
