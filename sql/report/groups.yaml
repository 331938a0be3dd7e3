# The groups of items that the page counts, lists and filters by. `_report/groups.py` adds one for each stage and
# priority, check of the review, rule of the findings, and kind of change.
#
#   when      an SQL condition on a row of `pinned.page_items` in census.sql
#   shown_as  its name in the table's filter. A group without one is only counted or listed.
#   needs     the filter offers it only if this other group has items too
#   holds     for a group that the summary lists: whether a large page holds `many`, `some` or `few` of its items
#   order     which come first, in SQL; by default the ranking's order
#   tells     what the filtered table shows under each item: a kind of note in `notes.py`, or a line in `figures.py`

all: {when: "true", holds: many}
held_back: {when: status = 'held_back'}
unrated: {when: status = 'unrated'}
prioritised: {when: action_priority is not null}
ranged: {when: is_ranged}
moved_today: {when: today != action_priority}
off_product: {when: "round(rank_score - product, 6) != 0"}

high: {shown_as: High priority, when: action_priority = 'H'}
medium: {shown_as: Medium priority, when: action_priority = 'M'}
low: {shown_as: Low priority, when: action_priority = 'L'}

high_today: {shown_as: "To act on: High", when: today = 'H', needs: moved_today}
medium_today: {shown_as: "To act on: Medium", when: today = 'M' and not is_lowered, needs: moved_today, holds: some}
high_in_rank: {when: today = 'H' and not is_understated, holds: many}
understated:
  shown_as: High, but ranked low
  when: today = 'H' and is_understated
  holds: many
  order: (-product, line)  # their rank is what misleads
severe: {shown_as: Very severe, when: is_severe, tells: review}
severe_today: {when: is_severe and not is_lowered, holds: some}
missing: {shown_as: "High, without an action", when: today = 'H' and is_answered is not true, needs: planned_for, holds: some}
planned_for: {when: is_answered is not null}
overdue: {shown_as: With an overdue action, when: overdue_count > 0, holds: some, order: "(first_due, line)", tells: overdue}
lowered: {shown_as: No longer High, when: is_lowered, holds: few, tells: Stages}
revised:
  shown_as: With revised ratings
  when: is_staged
  holds: some
  order: (planned_priority is distinct from 'H', planned_rpn - initial_rpn, line)
  tells: Stages

urgent: {shown_as: Urgent to review, when: is_urgent, tells: review}
review: {shown_as: To review, when: is_of_concern, holds: some, order: review_place, tells: review}
only_fallback: {when: is_only_fallback}
disputed: {shown_as: Disputed, when: is_disputed, holds: few, order: "(-gap, line)", tells: review}
commented: {shown_as: With comments, when: is_commented}
decided: {shown_as: With a decision, when: has_decision, tells: decision}
findings: {shown_as: With a finding, when: rules is not null, tells: finding}
scored: {shown_as: With a score, when: status = 'scored', needs: unscored}
unscored: {shown_as: Without a score, when: status != 'scored', holds: some, order: "(status, line)", tells: problem}
changed: {shown_as: Changed, when: change is not null, tells: change}
changed_actions: {shown_as: With a changed action, when: action_changes is not null, tells: change}
