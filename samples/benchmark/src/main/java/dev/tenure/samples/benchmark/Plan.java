package dev.tenure.samples.benchmark;

import dev.tenure.Verification;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The transactions that every variant runs, drawn once from a fixed seed, and what they must leave behind. */
final class Plan {
    private final Random random = new Random(2022);
    private final List<Long> live = new ArrayList<>();
    private long next;
    private long updates;
    private long deletes;
    private long snapshots;

    Consumer<Site> insert(int count) {
        long first = next;
        LongStream.range(0, count).forEach(i -> live.add(next++));
        return site -> site.insert(first, count);
    }

    Consumer<Site> find() {
        long id = live.get(random.nextInt(live.size()));
        return site -> site.find(id);
    }

    Consumer<Site> update() {
        long id = live.get(random.nextInt(live.size()));
        String address = Variant.address(id + ++updates) + " " + updates;
        snapshots += Variant.isRetained(id) ? 1 : 0;
        return new Update(id, address);
    }

    private record Update(long id, String address) implements Consumer<Site> {
        @Override
        public void accept(Site site) {
            site.update(id, address);
        }
    }

    /** Transactions of one lane run in their order. */
    static long lane(Consumer<Site> transaction, int index) {
        return transaction instanceof Update update ? update.id / 4 : index;
    }

    Consumer<Site> delete(int count) {
        List<Long> ids = new ArrayList<>();
        while (ids.size() < count) {
            Collections.swap(live, random.nextInt(live.size()), live.size() - 1);
            ids.add(live.remove(live.size() - 1));
        }
        deletes += count;
        snapshots += ids.stream().filter(Variant::isRetained).count();
        return site -> site.delete(ids);
    }

    /** Of each hundred, 90 finds, 7 updates and 3 deletes, in random order. Deletes are drawn first, so that nothing meets a deleted row. */
    List<Consumer<Site>> mix(int hundreds) {
        List<Consumer<Site>> deleting =
                Stream.generate(() -> delete(1)).limit(3L * hundreds).toList();
        List<Consumer<Site>> all = new ArrayList<>(deleting);
        Stream.generate(this::update).limit(7L * hundreds).forEach(all::add);
        Stream.generate(this::find).limit(90L * hundreds).forEach(all::add);
        Collections.shuffle(all, random);
        return all;
    }

    /** Fails unless a variant wrote all that it should have. */
    void check(Model model, Site site, Server server, String database) {
        expect(
                site,
                "live rows",
                live.size(),
                server.value(database, "select count(*) from " + model.tables().get(0)));
        if (site.variant().isTenure()) {
            Verification found = site.tenure().verify();
            expect(site, "differences", 0, found.differences().size());
            expect(site, "shadows", model.rowsInserted() * next - model.rowsDeleted() * deletes, found.rows());
            expect(site, "snapshots", snapshots, found.snapshots());
        } else if (site.variant() != Variant.PLAIN) {
            expect(
                    site,
                    "history rows",
                    model.rowsInserted() * next + updates + model.rowsDeleted() * deletes,
                    server.value(
                            database,
                            model.tables().stream()
                                    .map(table -> "(select count(*) from " + table + "_AUD)")
                                    .collect(Collectors.joining(" + ", "select ", ""))));
        }
    }

    static void expect(Site site, String what, Object expected, Object actual) {
        if (!expected.toString().equals(actual.toString())) {
            throw new IllegalStateException(site.variant() + " has " + actual + " " + what + ", not " + expected);
        }
    }
}
