package dev.tenure;

import java.util.List;

/**
 * The confirmation of a hold.
 *
 * @param name the hold's name
 * @param rows how many rows this call reached
 * @param alreadyGone values of those rows that had been purged before
 * @param notes limits that apply, in plain words
 */
public record HoldReceipt(String name, long rows, List<Purged> alreadyGone, List<String> notes) {}
