package dev.tenure.internal.lifecycle.sweep;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.time.LocalDate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OverdueTest {

    @Entity(name = "Slip")
    @PurgePolicy(name = "slips", from = "madeOn", after = "P1Y")
    @RetainPolicy(name = "audit", when = "id > 0")
    static class Slip {
        @Id
        long id;

        LocalDate madeOn;
    }

    @Test
    void findsARowBehindMoreRetainedOnesThanOneLookReads() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.start(Slip.class)
                    .persist(IntStream.rangeClosed(0, 2100)
                            .mapToObj(id -> {
                                Slip slip = new Slip();
                                slip.id = id;
                                slip.madeOn = LocalDate.parse(id == 0 ? "2021-01-01" : "2020-01-01");
                                return slip;
                            })
                            .toArray());
            OverdueRows overdue = new OverdueRows();
            Supplier<Long> look =
                    () -> app.engine(app.db, engine -> engine.spaces().run(space -> overdue.count(space, space.now())));
            assertThat(Stream.generate(look).limit(3)).containsExactly(0L, 1L, 1L);
            app.tenure().erase(Slip.class, 0L, "request");
            assertThat(look.get()).isZero();
        }
    }
}
