package dev.tenure.samples.benchmark;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.annotation.Nullable;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.Index;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.OneToMany;
import jakarta.persistence.Table;
import jakarta.persistence.Version;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.hibernate.Session;
import org.hibernate.annotations.BatchSize;
import org.hibernate.envers.AuditOverride;
import org.hibernate.envers.Audited;

/** Rows of about 500 bytes with identity ids: a ticket with a version and two replies, retained and purged whole. Only the annotations differ. */
final class Tickets implements Model {
    private static final int REPLIES = 2;

    @MappedSuperclass
    abstract static class Ticket {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        @Nullable
        Long id;

        @Version
        int version;

        LocalDate openedOn = LocalDate.EPOCH;
        String address = "";

        @Column(length = 500)
        String text = "";
    }

    @MappedSuperclass
    abstract static class Reply<T extends Ticket> {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        @Nullable
        Long id;

        @ManyToOne(fetch = FetchType.LAZY)
        @JoinColumn(name = "ticketId")
        @Nullable
        T ticket;

        @Column(length = 500)
        String text = "";
    }

    @Entity(name = "Ticket")
    static class PlainTicket extends Ticket {
        @OneToMany(mappedBy = "ticket", cascade = CascadeType.ALL)
        @BatchSize(size = 200)
        List<PlainReply> replies = new ArrayList<>();
    }

    @Entity(name = "Reply")
    @Table(indexes = @Index(columnList = "ticketId"))
    static class PlainReply extends Reply<PlainTicket> {}

    @Entity(name = "Ticket")
    @Audited
    @AuditOverride(forClass = Ticket.class)
    static class EnversTicket extends Ticket {
        @OneToMany(mappedBy = "ticket", cascade = CascadeType.ALL)
        @BatchSize(size = 200)
        List<EnversReply> replies = new ArrayList<>();
    }

    @Entity(name = "Reply")
    @Table(indexes = @Index(columnList = "ticketId"))
    @Audited
    @AuditOverride(forClass = Reply.class)
    static class EnversReply extends Reply<EnversTicket> {}

    @Entity(name = "Ticket")
    @RetainPolicy(name = "ticketRetain", from = "openedOn", period = "P90D", include = "replies", exact = true)
    @PurgePolicy(name = "ticketPurge", from = "openedOn", after = "P2Y", include = "replies")
    static class PolicedTicket extends Ticket {
        @OneToMany(mappedBy = "ticket", cascade = CascadeType.ALL)
        @BatchSize(size = 200)
        List<PolicedReply> replies = new ArrayList<>();
    }

    @Entity(name = "Reply")
    @Table(indexes = @Index(columnList = "ticketId"))
    static class PolicedReply extends Reply<PolicedTicket> {}

    @Override
    public List<Variant> variants() {
        return List.of(Variant.PLAIN, Variant.ENVERS, Variant.RECORD_KEYS);
    }

    @Override
    public List<Class<?>> classes(Variant variant) {
        return switch (variant) {
            case PLAIN -> List.of(PlainTicket.class, PlainReply.class);
            case ENVERS -> List.of(EnversTicket.class, EnversReply.class);
            default -> List.of(PolicedTicket.class, PolicedReply.class);
        };
    }

    @Override
    public void persist(Session session, Variant variant, long record) {
        session.persist(
                switch (variant) {
                    case PLAIN -> filled(new PlainTicket(), ticket -> ticket.replies, PlainReply::new, record);
                    case ENVERS -> filled(new EnversTicket(), ticket -> ticket.replies, EnversReply::new, record);
                    default -> filled(new PolicedTicket(), ticket -> ticket.replies, PolicedReply::new, record);
                });
    }

    private static <T extends Ticket, R extends Reply<T>> T filled(
            T ticket, Function<T, List<R>> replies, Supplier<R> blank, long record) {
        ticket.openedOn = Site.TODAY.minusDays(record / 4 % 85 + (Variant.isRetained(record) ? 0 : 91));
        ticket.address = Variant.address(record);
        ticket.text = text(record, 430);
        for (int i = 0; i < REPLIES; i++) {
            R reply = blank.get();
            reply.ticket = ticket;
            reply.text = text(record + i + 1, 480);
            replies.apply(ticket).add(reply);
        }
        return ticket;
    }

    private static String text(long seed, int length) {
        return (Variant.address(seed) + ". ").repeat(12).substring(0, length);
    }

    @Override
    public long id(long record) {
        return record + 1;
    }

    @Override
    public void change(Object root, String text) {
        ((Ticket) root).address = text;
    }

    @Override
    public List<String> tables() {
        return List.of("Ticket", "Reply");
    }

    @Override
    public int rowsInserted() {
        return 1 + REPLIES;
    }

    @Override
    public int rowsDeleted() {
        return 1 + REPLIES;
    }
}
