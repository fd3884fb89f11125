away_until:
  fields:
    entity_id: &entity_id
      required: true
      selector:
        entity:
          multiple: true
          filter:
            integration: heatpump_setback
            domain: climate
    time: &time
      required: true
      example: "2027-01-10 17:00:00"
      selector:
        datetime:

comfortable_by:
  fields:
    entity_id: *entity_id
    time: *time

export_log:
  fields:
    entity_id: *entity_id

get_plan:
  fields:
    entity_id: *entity_id

reset_learning:
  fields:
    entity_id: *entity_id

resume_schedule:
  fields:
    entity_id: *entity_id

retrain:
  fields:
    entity_id: *entity_id
