<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <attributes>
    <attribute name="ftlearn-version" value='2'/>
    <attribute name="ftlearn-time-unit" value='"days"'/>
    <attribute name="ftlearn-hours" value='24.0'/>
    <attribute name="ftlearn-arbitrary-top" value='"No power"'/>
  </attributes>
  <define-initiating-event name="Storm" event-tree="Grid_loss">
    <attributes>
      <attribute name="ftlearn-frequency" value='[0.1]'/>
    </attributes>
  </define-initiating-event>
  <define-event-tree name="Grid_loss">
    <attributes>
      <attribute name="ftlearn-name" value='"Grid loss"'/>
    </attributes>
    <define-functional-event name="Power">
      <label>Emergency power</label>
    </define-functional-event>
    <define-sequence name="Safe"/>
    <define-sequence name="Transfer">
      <event-tree name="Recovery"/>
    </define-sequence>
    <define-branch name="Blackout">
      <sequence name="Transfer"/>
    </define-branch>
    <initial-state>
      <fork functional-event="Power">
        <path state="works">
          <collect-formula>
            <not>
              <gate name="No_power"/>
            </not>
          </collect-formula>
          <sequence name="Safe"/>
        </path>
        <path state="fails">
          <collect-formula>
            <gate name="No_power"/>
          </collect-formula>
          <branch name="Blackout"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-rule name="Late">
    <if>
      <test-functional-event name="Crew" state="slow"/>
      <collect-expression>
        <float value="0.2"/>
      </collect-expression>
      <collect-expression>
        <float value="0.8"/>
      </collect-expression>
    </if>
    <set-house-event name="Outage">
      <constant value="true"/>
    </set-house-event>
  </define-rule>
  <define-event-tree name="Recovery">
    <define-functional-event name="Crew"/>
    <define-sequence name="Restored"/>
    <define-sequence name="Damage">
      <label>Core damage</label>
    </define-sequence>
    <initial-state>
      <fork functional-event="Crew">
        <path state="quick">
          <if>
            <test-functional-event name="Crew" state="slow"/>
            <collect-expression>
              <float value="0.2"/>
            </collect-expression>
            <collect-expression>
              <float value="0.8"/>
            </collect-expression>
          </if>
          <sequence name="Restored"/>
        </path>
        <path state="slow">
          <rule name="Late"/>
          <collect-formula>
            <gate name="No_feed"/>
          </collect-formula>
          <sequence name="Damage"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-CCF-group name="Both_diesels" model="beta-factor">
    <attributes>
      <attribute name="ftlearn-members" value='{"DG_A": {"name": "DG A"}, "DG_B": {"name": "DG B"}}'/>
      <attribute name="ftlearn-name" value='"Both diesels"'/>
    </attributes>
    <members>
      <basic-event name="DG_A"/>
      <basic-event name="DG_B"/>
    </members>
    <distribution>
      <exponential>
        <div>
          <parameter name="diesel_rate"/>
          <float value="24.0"/>
        </div>
        <system-mission-time/>
      </exponential>
    </distribution>
    <factors>
      <factor level="2">
        <float value="0.05"/>
      </factor>
    </factors>
  </define-CCF-group>
  <define-fault-tree name="No_power">
    <define-gate name="No_feed">
      <attributes>
        <attribute name="ftlearn-name" value='"No feed"'/>
      </attributes>
      <or>
        <basic-event name="Pump"/>
        <basic-event name="Tank"/>
        <gate name="Drained"/>
      </or>
    </define-gate>
    <define-gate name="Drained">
      <and>
        <house-event name="Outage"/>
        <basic-event name="Valve"/>
      </and>
    </define-gate>
    <define-gate name="No_power">
      <attributes>
        <attribute name="ftlearn-top" value='"this"'/>
        <attribute name="ftlearn-name" value='"No power"'/>
      </attributes>
      <or>
        <gate name="Diesels"/>
        <basic-event name="Breaker"/>
      </or>
    </define-gate>
    <define-gate name="Diesels">
      <and>
        <basic-event name="DG_A"/>
        <basic-event name="DG_B"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-house-event name="Outage">
      <constant value="false"/>
    </define-house-event>
    <define-basic-event name="Breaker">
      <periodic-test>
        <float value="4.166666666666667e-06"/>
        <float value="4.1666666666666665e-05"/>
        <float value="0.08333333333333333"/>
        <float value="720.0"/>
        <float value="360.0"/>
        <float value="0.0001"/>
        <float value="6.0"/>
        <float value="0.0"/>
        <float value="0.9"/>
        <float value="0.01"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="Pump">
      <GLM>
        <float value="0.003"/>
        <float value="0.0004166666666666667"/>
        <float value="0.041666666666666664"/>
        <system-mission-time/>
      </GLM>
    </define-basic-event>
    <define-basic-event name="Tank">
      <mul>
        <float value="0.5"/>
        <Weibull>
          <float value="96000.0"/>
          <float value="1.5"/>
          <float value="240.0"/>
          <system-mission-time/>
        </Weibull>
      </mul>
    </define-basic-event>
    <define-basic-event name="Valve">
      <mul>
        <float value="0.5"/>
        <uniform-deviate>
          <float value="0.1"/>
          <float value="0.3"/>
        </uniform-deviate>
      </mul>
    </define-basic-event>
    <define-parameter name="diesel_rate">
      <attributes>
        <attribute name="ftlearn-name" value='"diesel rate"'/>
      </attributes>
      <gamma-deviate>
        <float value="2.0"/>
        <float value="0.01"/>
      </gamma-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
