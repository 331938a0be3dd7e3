# The rules of the view `findings`: doubts about an FMEA's logic, as an auditor would raise them.
#
#   about   what it means, for the manual
#   when    an SQL condition on a row of `facts`, which facts.sql describes
#   says    its message, in SQL: the other row or the value, and what to check
#   others  for a rule that compares items: by name, the `line` of each item to compare with
#   among   the items that such a rule looks at

effect_rated_differently:
  about: An item of its document has the same effect, and a severity that is higher and apart.
  among: effect_key is not null
  others:
    other: arg_max(line, pinned.height(severity, line)) over (partition by sheet, effect_key)
  when: pinned.is_far_above(other.severity, severity)
  says: >-
    format(
      'The effect {} has severity {} here, and {} in {}. An effect has one severity: check which is right.',
      pinned.quoted(effect), severity, other.severity, pinned.named(other)
    )

failure_rated_differently:
  about: >-
    An item of its document has the same component, failure mode and cause, and an occurrence or detection that is
    higher and apart. Or an item of another document has the same failure mode and effect, and a severity that is higher
    and apart.
  among: mode_key is not null and coalesce(cause_key, effect_key) is not null
  others:
    likelier: >-
      arg_max(line, pinned.height(occurrence, line)) filter (component_key is not null and cause_key is not null)
      over (partition by sheet, component_key, mode_key, cause_key)
    harder: >-
      arg_max(line, pinned.height(detection, line)) filter (component_key is not null and cause_key is not null)
      over (partition by sheet, component_key, mode_key, cause_key)
    graver: >-
      arg_max(line, pinned.height(severity, line)) filter (effect_key is not null) over (
        partition by mode_key, effect_key order by sheet
        range between unbounded preceding and unbounded following exclude group
      )
  when: >-
    pinned.is_far_above(likelier.occurrence, occurrence) or pinned.is_far_above(harder.detection, detection)
    or pinned.is_far_above(graver.severity, severity)
  says: >-
    concat_ws(
      ' ',
      if(
        pinned.is_far_above(likelier.occurrence, occurrence),
        format(
          'The same failure and cause has occurrence {} here, and {} in {}.',
          occurrence, likelier.occurrence, pinned.named(likelier)
        ),
        null
      ),
      if(
        pinned.is_far_above(harder.detection, detection),
        format(
          'The same failure and cause has detection {} here, and {} in {}.',
          detection, harder.detection, pinned.named(harder)
        ),
        null
      ),
      if(
        pinned.is_far_above(graver.severity, severity),
        format(
          'The same failure and effect has severity {} here, and {} in {} of {}.',
          severity, graver.severity, pinned.named(graver), coalesce(pinned.quoted(graver.document), 'another document')
        ),
        null
      ),
      'Check which rating is right, or word the rows so that their difference shows.'
    )

detection_without_control:
  about: Its detection is in the lower half of the scale, and it has no control, where others have one.
  when: 2 * detection <= pinned.scale() and not has_control and sheet in (select sheet from facts where has_control)
  says: >-
    format(
      'Detection {} says that the failure is likely to be caught, but no control is named. Name it, or check the rating.',
      detection
    )

severity_lowered:
  about: Its planned severity is below the initial one. That takes a change of design.
  when: pinned.whole(planned_severity) < severity
  says: >-
    format(
      'The revised severity is {}, down from {}. Only a change of design lowers a severity: check that one is planned.',
      pinned.whole(planned_severity), severity
    )

done_without_rerating:
  about: It has a done action, no open one, and no revised rating, where others have one.
  when: >-
    done_action is not null and open_count = 0 and not is_rerated
    and sheet in (select sheet from facts where is_rerated)
  says: >-
    format(
      'The action {} is done, but the item has no revised rating. Check whether it worked, and rate the item again.',
      pinned.quoted(done_action)
    )

rerated_without_action:
  about: Its planned RPN is below the initial one, and it has no action, where others have one.
  when: planned_rpn < initial_rpn and action_count = 0 and sheet in (select sheet from facts where action_count > 0)
  says: >-
    format(
      'The revised ratings lower the RPN from {} to {}, but no action is named. Name it, or check those ratings.',
      pinned.figure(initial_rpn), pinned.figure(planned_rpn)
    )

decided_below_experts:
  about: A decided rating is below the pooled rating of what its experts say, and apart.
  when: len(lowered_by_decision) > 0
  says: >-
    array_to_string(
      [
        format(
          'On {}, {} was decided as {}, but the experts put it at {}.',
          each.date, pinned.factor_name(each.factor), each.rating, pinned.figure(each.experts_rating)
        )
        for each in lowered_by_decision
      ],
      ' '
    ) || ' Check that the reason still holds.'

action_without_owner:
  about: It has an open action without an owner, where other actions have one.
  when: ownerless_count > 0 and sheet in (select sheet from facts where has_owner)
  says: format('{} no owner. Name who is to do it.', pinned.open_actions_have(ownerless_action, ownerless_count))

action_without_date:
  about: It has an open action without a due date, where other actions have one.
  when: undated_count > 0 and sheet in (select sheet from facts where has_date)
  says: >-
    format(
      '{} no due date, so it can never be overdue. Give it one.', pinned.open_actions_have(undated_action, undated_count)
    )

severe_without_class:
  about: Its severity is in the top tenth of the scale, and it has no special characteristic, where others have one.
  when: >-
    severity >= pinned.thresholds().severe_from and not has_class and sheet in (select sheet from facts where has_class)
  says: format('Severity is {}, but no special characteristic is marked. Check whether it needs one.', severity)
