package dev.tenure.property;

import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Supplier;

/**
 * The rules, worked out by hand for one small schema and with no code of Tenure's. An owner is purged whole some years after it
 * closed, and its email after one. An item is purged three years after it was booked, or with its owner, since its key cascades. It is retained with its full history for
 * two years, but for its memo. While an owner has not closed, its email counts from when it opened.
 * A deleted owner goes after a year at the latest, and a deleted item after 200 days.
 */
final class Model {

    static final class Owner {
        long id;
        LocalDate closedOn;
        LocalDate openedOn;
        LocalDate deletedOn;
        boolean live = true;
        boolean erased;
        boolean rowGone;
        boolean nameGone;
        boolean emailGone;
        String name;
        String email;
    }

    static final class Item {
        long id;
        LocalDate bookedOn;
        LocalDate deletedOn;
        boolean live = true;
        boolean erased;
        boolean rowGone;
        boolean memoGone;
        Owner owner;
        int amount;
        String memo;
    }

    /** A version of an item in the archive. */
    record Version(Item item, int amount, LocalDate until) {}

    final List<Owner> owners = new ArrayList<>();
    final List<Item> items = new ArrayList<>();
    final List<Version> versions = new ArrayList<>();
    final Map<String, Owner> holds = new TreeMap<>();
    LocalDate today = LocalDate.parse("2025-01-01");
    int ownerYears = 4;

    void beforeChange(Item item, boolean coveredValue) {
        if (coveredValue && retained(item)) {
            versions.add(new Version(item, item.amount, item.bookedOn.plusYears(2)));
        }
    }

    /** The database deletes an owner's items with it. */
    void delete(Owner owner) {
        for (Item item : items) {
            if (item.owner == owner && item.live && !item.rowGone) {
                delete(item);
            }
        }
        owner.live = false;
        owner.deletedOn = today;
    }

    void delete(Item item) {
        beforeChange(item, true);
        item.live = false;
        item.deletedOn = today;
    }

    /** Deleting a row starts every clock that had not started. */
    private static LocalDate first(LocalDate... anchors) {
        return Arrays.stream(anchors).filter(Objects::nonNull).findFirst().orElse(null);
    }

    private boolean due(Owner owner) {
        return due(first(owner.closedOn, owner.deletedOn), ownerYears) || due(owner.deletedOn, 1);
    }

    void erase(Owner owner) {
        owner.erased = true;
        List<Item> about = items.stream()
                .filter(item -> item.owner == owner && !item.rowGone)
                .toList();
        about.forEach(item -> item.erased = true);
        sweep(List.of(owner), about);
    }

    void sweep() {
        sweep(owners, items);
    }

    private void sweep(List<Owner> someOwners, List<Item> someItems) {
        for (Item item : someItems) {
            if (!held(item.owner)
                    && (item.erased
                            || due(item.bookedOn, 3)
                            || due(item.owner)
                            || (item.deletedOn != null
                                    && !item.deletedOn.plusDays(200).isAfter(today)))) {
                item.memoGone = true;
                item.rowGone |= !retained(item);
            }
        }
        versions.removeIf(version -> someItems.contains(version.item) && !kept(version));
        for (Owner owner : someOwners) {
            if (!held(owner)) {
                owner.nameGone |= owner.erased || due(owner);
                owner.emailGone |= owner.nameGone || due(first(owner.closedOn, owner.openedOn, owner.deletedOn), 1);
                owner.rowGone |= owner.nameGone
                        && items.stream().noneMatch(item -> item.owner == owner && !item.rowGone && retained(item))
                        && versions.stream().noneMatch(version -> version.item.owner == owner && kept(version));
                items.stream()
                        .filter(item -> item.owner == owner && owner.rowGone)
                        .forEach(item -> item.rowGone = item.memoGone = true);
            }
        }
    }

    private boolean kept(Version version) {
        return held(version.item.owner)
                || version.until.isAfter(today)
                || (version.item.live && !version.item.rowGone && retained(version.item));
    }

    private boolean held(Owner owner) {
        return !owner.rowGone && holds.containsValue(owner);
    }

    private boolean retained(Item item) {
        return !due(item.bookedOn, 2);
    }

    private boolean due(LocalDate anchor, int years) {
        return anchor != null && !anchor.plusYears(years).isAfter(today);
    }

    /** The live rows as they are now. The result gives them back as a restore should, at the time it is asked. */
    Supplier<List<String>> backup() {
        List<Supplier<String>> rows = new ArrayList<>();
        for (Owner owner : owners.stream().filter(o -> o.live).toList()) {
            String name = owner.name;
            String email = owner.email;
            rows.add(() -> owner.rowGone
                    ? null
                    : "owner " + owner.id + "|" + (owner.nameGone ? null : name) + "|"
                            + (owner.emailGone ? null : email));
        }
        for (Item item : items.stream().filter(i -> i.live).toList()) {
            int amount = item.amount;
            String memo = item.memo;
            rows.add(() -> item.rowGone
                    ? null
                    : "item " + item.id + "|" + (item.owner.rowGone ? null : item.owner.id) + " " + amount + "|"
                            + (item.memoGone ? null : memo));
        }
        List<Version> archived = List.copyOf(versions);
        archived.forEach(version -> rows.add(() -> versions.stream().anyMatch(kept -> kept == version)
                ? "version " + version.item.id + " " + version.amount
                : null));
        return () -> rows.stream().map(Supplier::get).filter(Objects::nonNull).toList();
    }
}
